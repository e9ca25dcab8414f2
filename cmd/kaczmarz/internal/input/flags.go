// Package input has the flags that say how a file is read, and opens tables with them.
package input

import (
	"archive/zip"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/cmdline"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/exit"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/help"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

// Standard is the name under which an input is read from a pipe.
const Standard = "-"

// Flags settle how a file is read, where its content leaves a doubt.
type Flags struct {
	// Options hold for every input. A command may add what no flag sets.
	Options matio.Options
	// sheets has each value of --sheet, and Options the first.
	sheets []string
	// arrays has each name of --array.
	arrays []string
}

// sheetFlag is the value of --sheet.
type sheetFlag struct{ format *Flags }

func (s sheetFlag) Set(name string) error {
	s.format.sheets = append(s.format.sheets, name)
	s.format.Options.Sheet = s.format.sheets[0]
	return nil
}

func (s sheetFlag) String() string { return strings.Join(s.format.sheets, ",") }

func (s sheetFlag) Type() string { return "string" }

// OptionsFor returns the options for reading each path. One --sheet holds for every workbook, and several go to them in turn.
// The names of --array go to the archives in turn.
func (f *Flags) OptionsFor(paths ...string) ([]matio.Options, error) {
	options := slices.Repeat([]matio.Options{f.Options}, len(paths))
	if len(f.sheets) > 1 {
		left := handOut(f.sheets, paths, []string{".xlsx", ".xlsm"}, func(i int, name string) { options[i].Sheet = name })
		if len(left) > 0 {
			return nil, exit.Usagef("--sheet has a name left over, %q: give one for each .xlsx input", left[0])
		}
	}
	left := handOut(f.arrays, paths, []string{".npz"}, func(i int, name string) { options[i].Array = name })
	if len(left) > 0 {
		return nil, exit.Usagef("--array has a name left over, %q: give one for each .npz input", left[0])
	}
	return options, nil
}

// handOut gives a name to each path that has one of the extensions or is standard input, and returns those left over.
// If there are too few names, a sparse matrix from SciPy goes without, since it needs none.
func handOut(names, paths, extensions []string, give func(path int, name string)) []string {
	var takers []int
	for i, path := range paths {
		if slices.Contains(extensions, strings.ToLower(filepath.Ext(path))) || path == Standard {
			takers = append(takers, i)
		}
	}
	spare := len(takers) - len(names)
	for _, i := range takers {
		switch {
		case len(names) == 0:
		case spare > 0 && isFromSciPy(paths[i]):
			spare--
		default:
			give(i, names[0])
			names = names[1:]
		}
	}
	return names
}

// isFromSciPy looks only into a regular file, since a pipe can be read just once.
func isFromSciPy(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	archive, err := zip.OpenReader(path)
	if err != nil {
		return false
	}
	defer func() { _ = archive.Close() }()
	return slices.ContainsFunc(archive.File, func(member *zip.File) bool { return member.Name == "format.npy" })
}

// Register adds the flags to cmd. arrayUsage is the help of --array.
func (f *Flags) Register(cmd *cobra.Command, arrayUsage string) {
	o := &f.Options
	cmd.Flags().StringVar(&o.Encoding, "encoding", "", "`NAME` of the encoding of text inputs, such as windows-1251 (default: detected)")
	cmdline.ChoiceFlag(cmd, &o.Delimiter, "delimiter", "what separates cells, if not detected", map[string]rune{
		"comma": ',', "semicolon": ';', "tab": '\t', "space": ' ', "pipe": '|', "colon": ':'})
	cmdline.ChoiceFlag(cmd, &o.Decimal, "decimal", "the decimal mark, if not detected", map[string]rune{"point": '.', "comma": ','})
	cmdline.ChoiceFlag(cmd, &o.Header, "header", "whether the first row names the columns", map[string]matio.Header{
		"auto": matio.HeaderAuto, "yes": matio.HeaderYes, "no": matio.HeaderNo})
	cmd.Flags().Var(sheetFlag{f}, "sheet", "`NAME` or number of the sheet of an .xlsx input; repeat it for each such input (default: the first with values)")
	cmd.Flags().StringSliceVar(&f.arrays, "array", nil, arrayUsage)
	// The section is in alphabetical order, so it names the flags of TableFlags too.
	help.List(cmd, help.Reading, "array", "date-order", "decimal", "delimiter", "encoding", "header", "na-values", "sheet")
}
