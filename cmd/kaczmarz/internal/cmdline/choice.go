package cmdline

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// choice is a flag that takes one of a few names.
type choice[T comparable] struct {
	value   *T
	options map[string]T
}

// ChoiceFlag adds a flag that sets value to one of the options, with help and completion for their names.
func ChoiceFlag[T comparable](cmd *cobra.Command, value *T, name, usage string, options map[string]T) {
	c := choice[T]{value, options}
	cmd.Flags().Var(c, name, usage+": "+strings.Join(c.names(), ", "))
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(c.names(), cobra.ShellCompDirectiveNoFileComp))
}

// ByName makes options of values that know their own names.
func ByName[T fmt.Stringer](values ...T) map[string]T {
	options := make(map[string]T, len(values))
	for _, v := range values {
		options[v.String()] = v
	}
	return options
}

func (c choice[T]) names() []string { return slices.Sorted(maps.Keys(c.options)) }

func (c choice[T]) Type() string { return "NAME" }

func (c choice[T]) String() string {
	for _, name := range c.names() {
		if c.options[name] == *c.value {
			return name
		}
	}
	return ""
}

func (c choice[T]) Set(name string) error {
	for option, v := range c.options {
		// A character can also be given as itself.
		char, isChar := any(v).(rune)
		if name == option || isChar && name == string(char) {
			*c.value = v
			return nil
		}
	}
	return fmt.Errorf("choose from %s", strings.Join(c.names(), ", "))
}
