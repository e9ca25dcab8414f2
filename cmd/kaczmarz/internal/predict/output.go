package predict

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/app"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/output"
	"github.com/kaczmarz-go/kaczmarz/internal/atomicfile"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

// batches calls emit with the cells of each batch of rows in turn.
type batches func(emit func([]matio.Cell) error) error

// textFormats are the extensions that are written as the rows arrive.
var textFormats = map[string]textFormat{".csv": {',', true}, ".tsv": {'\t', true}, ".txt": {' ', false}}

type textFormat struct {
	separator byte
	header    bool
}

// writePredictions writes to path in the format of its extension, or else to standard output.
func writePredictions(a *app.App, path string, header []string, source batches) error {
	if path == "" {
		return textFormats[".txt"].write(a.Stdout, header, source)
	}
	name, zipped := strings.CutSuffix(strings.ToLower(path), ".gz")
	format, ok := textFormats[filepath.Ext(name)]
	if !ok && filepath.Ext(name) == "" { // only a pipe or a device passes the check without an extension
		format = textFormats[".txt"]
	} else if !ok {
		return writeCollected(path, header, source)
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		if !zipped {
			return format.write(w, header, source)
		}
		zip := gzip.NewWriter(w)
		if err := format.write(zip, header, source); err != nil {
			return err
		}
		return zip.Close()
	})
}

func (f textFormat) write(w io.Writer, header []string, source batches) error {
	var text []byte
	emit := func(cells []matio.Cell) error {
		text = text[:0]
		for i, cell := range cells {
			text = append(f.appendCell(text, cell), f.separator)
			if (i+1)%len(header) == 0 {
				text[len(text)-1] = '\n'
			}
		}
		_, err := w.Write(text)
		return err
	}
	if f.header {
		var names []matio.Cell
		for _, name := range header {
			names = append(names, labelCell(name))
		}
		if err := emit(names); err != nil {
			return err
		}
	}
	return source(emit)
}

// labelCell makes a cell of a name or a class, which may spell a number.
func labelCell(label string) matio.Cell {
	if v, err := strconv.ParseFloat(label, 64); err == nil && !math.IsInf(v, 0) && !math.IsNaN(v) {
		return matio.Cell{Kind: matio.Number, Value: v, Text: label}
	}
	return matio.Cell{Kind: matio.Text, Text: label}
}

// formulaStart finds where a spreadsheet would start a formula: at the start of a text, or where it might split one.
var formulaStart = regexp.MustCompile(`(^|[,;|\t\r\n])([\s"]*[-+=@＝＋－＠])`)

// appendCell writes a cell as it was spelled. An apostrophe keeps text from being run as a formula.
func (f textFormat) appendCell(dst []byte, cell matio.Cell) []byte {
	text := cell.Text
	if cell.Kind == matio.Number && text == "" {
		return strconv.AppendFloat(dst, cell.Value, 'g', -1, 64)
	}
	if cell.Kind != matio.Number || math.IsInf(cell.Value, 0) {
		text = formulaStart.ReplaceAllString(text, "$1'$2")
	}
	// Between blanks an empty cell would vanish, and a row that starts with # or % would be a comment.
	quoted := strings.ContainsAny(text, ",;|\"\t\r\n") || strings.IndexAny(text, "#%") == 0 ||
		f.separator == ' ' && (text == "" || strings.Contains(text, " "))
	if quoted {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return append(dst, text...)
}

// outputName is the header of a column that the model gives. The prefix keeps it from being read as a number
// or a formula. Whatever some spreadsheet would split a cell at becomes '_', so no part of it can start one.
func outputName(prefix, target string) string {
	return prefix + strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.IsControl(r) || strings.ContainsRune(`,;|"`, r) {
			return '_'
		}
		return r
	}, target)
}

// writeCollected holds all the predictions, for the formats that start with the number of rows.
func writeCollected(path string, header []string, source batches) error {
	var values []float64
	err := source(func(cells []matio.Cell) error {
		for i, cell := range cells {
			switch cell.Kind {
			case matio.Text:
				return fmt.Errorf("%s can hold only numbers, and the column %.60q has %.40q: write to a .csv file", path, header[i%len(header)], cell.Text)
			case matio.Empty:
				cell.Value = math.NaN()
			}
			values = append(values, cell.Value)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if len(values) == 0 {
		return errors.New("the table has no rows")
	}
	return output.WriteColumns(path, mat.NewDense(len(values)/len(header), len(header), values))
}
