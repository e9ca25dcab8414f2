package main

import (
	"archive/zip"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/cmdline"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/exit"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

// formatFlags settle how a file is read, where its content leaves a doubt.
type formatFlags struct {
	options matio.Options
	// sheets has each value of --sheet, and options the first.
	sheets []string
}

// sheetFlag is the value of --sheet.
type sheetFlag struct{ format *formatFlags }

func (s sheetFlag) Set(name string) error {
	s.format.sheets = append(s.format.sheets, name)
	s.format.options.Sheet = s.format.sheets[0]
	return nil
}

func (s sheetFlag) String() string { return strings.Join(s.format.sheets, ",") }

func (s sheetFlag) Type() string { return "string" }

// optionsFor returns the options for reading each path. One --sheet holds for every workbook, and several go to them in turn.
func (f *formatFlags) optionsFor(paths ...string) ([]matio.Options, error) {
	options := slices.Repeat([]matio.Options{f.options}, len(paths))
	if len(f.sheets) < 2 {
		return options, nil
	}
	if left := handOut(f.sheets, paths, []string{".xlsx", ".xlsm"}, func(i int, name string) { options[i].Sheet = name }); len(left) > 0 {
		return nil, exit.Usagef("--sheet has a name left over, %q: give one for each .xlsx input", left[0])
	}
	return options, nil
}

// handOut gives a name to each path that has one of the extensions or is standard input, and returns those left over.
// If there are too few names, a sparse matrix from SciPy goes without, since it needs none.
func handOut(names, paths, extensions []string, give func(path int, name string)) []string {
	var takers []int
	for i, path := range paths {
		if slices.Contains(extensions, strings.ToLower(filepath.Ext(path))) || path == standardInput {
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

func (f *formatFlags) register(cmd *cobra.Command) {
	o := &f.options
	cmd.Flags().StringVar(&o.Encoding, "encoding", "", "`NAME` of the encoding of text inputs, such as windows-1251 (default: detected)")
	cmdline.ChoiceFlag(cmd, &o.Delimiter, "delimiter", "what separates cells, if not detected", map[string]rune{
		"comma": ',', "semicolon": ';', "tab": '\t', "space": ' ', "pipe": '|', "colon": ':'})
	cmdline.ChoiceFlag(cmd, &o.Decimal, "decimal", "the decimal mark, if not detected", map[string]rune{"point": '.', "comma": ','})
	cmdline.ChoiceFlag(cmd, &o.Header, "header", "whether the first row names the columns", map[string]matio.Header{
		"auto": matio.HeaderAuto, "yes": matio.HeaderYes, "no": matio.HeaderNo})
	cmd.Flags().Var(sheetFlag{f}, "sheet", "`NAME` or number of the sheet of an .xlsx input; repeat it for each such input (default: the first with values)")
}
