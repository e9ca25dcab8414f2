package main

import (
	"github.com/spf13/cobra"

	"github.com/kaczmarz-go/kaczmarz/matio"
)

// formatFlags settle how a text file is read, where its content leaves a doubt.
type formatFlags struct{ options matio.Options }

func (f *formatFlags) register(cmd *cobra.Command) {
	o := &f.options
	cmd.Flags().StringVar(&o.Encoding, "encoding", "", "`NAME` of the encoding of text inputs, such as windows-1251 (default: detected)")
	choiceFlag(cmd, &o.Delimiter, "delimiter", "what separates cells, if not detected", map[string]rune{
		"comma": ',', "semicolon": ';', "tab": '\t', "space": ' ', "pipe": '|', "colon": ':'})
	choiceFlag(cmd, &o.Decimal, "decimal", "the decimal mark, if not detected", map[string]rune{"point": '.', "comma": ','})
	choiceFlag(cmd, &o.Header, "header", "whether the first row names the columns", map[string]matio.Header{
		"auto": matio.HeaderAuto, "yes": matio.HeaderYes, "no": matio.HeaderNo})
}
