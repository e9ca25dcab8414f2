package main

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/atomicfile"
)

// batches calls emit with each batch of predictions in turn.
type batches func(emit func(*mat.Dense) error) error

// textFormats are the extensions that are written as the rows arrive.
var textFormats = map[string]textFormat{".csv": {',', true}, ".tsv": {'\t', true}, ".txt": {' ', false}}

type textFormat struct {
	separator byte
	header    bool
}

// writePredictions writes to path in the format of its extension, or else to standard output.
func (a *app) writePredictions(path string, targets []string, source batches) error {
	if path == "" {
		return textFormats[".txt"].write(a.stdout, targets, source)
	}
	name, zipped := strings.CutSuffix(strings.ToLower(path), ".gz")
	format, ok := textFormats[filepath.Ext(name)]
	if !ok {
		return writeCollected(path, len(targets), source)
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		if !zipped {
			return format.write(w, targets, source)
		}
		zip := gzip.NewWriter(w)
		if err := format.write(zip, targets, source); err != nil {
			return err
		}
		return zip.Close()
	})
}

func (f textFormat) write(w io.Writer, targets []string, source batches) error {
	if f.header {
		var names []string
		for _, target := range targets {
			names = append(names, predictionName(target))
		}
		if _, err := fmt.Fprintln(w, strings.Join(names, string(f.separator))); err != nil {
			return err
		}
	}
	var text []byte
	return source(func(batch *mat.Dense) error {
		text = text[:0]
		for i := range batch.RawMatrix().Rows {
			for _, v := range batch.RawRowView(i) {
				text = append(strconv.AppendFloat(text, v, 'g', -1, 64), f.separator)
			}
			text[len(text)-1] = '\n'
		}
		_, err := w.Write(text)
		return err
	})
}

// predictionName is the header of a target's column. The prefix keeps it from being read as a number or
// a formula. Whatever some spreadsheet would split a cell at becomes '_', so no part of it can start one.
func predictionName(target string) string {
	return "predicted_" + strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.IsControl(r) || strings.ContainsRune(`,;|"`, r) {
			return '_'
		}
		return r
	}, target)
}

// writeCollected holds all the predictions, for the formats that start with the number of rows.
func writeCollected(path string, targets int, source batches) error {
	var values []float64
	err := source(func(batch *mat.Dense) error {
		values = append(values, batch.RawMatrix().Data...)
		return nil
	})
	if err != nil {
		return err
	}
	if len(values) == 0 {
		return errors.New("the table has no rows")
	}
	return writeColumns(path, mat.NewDense(len(values)/targets, targets, values))
}
