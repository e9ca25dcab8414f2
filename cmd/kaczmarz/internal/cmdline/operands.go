// Package cmdline has the kinds of flags and operands that the commands share.
package cmdline

import (
	"fmt"

	"github.com/spf13/cobra"
)

// Operands accepts exactly the named positional arguments.
func Operands(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("%s is missing: %s", names[len(args)], cmd.UseLine())
		case len(args) > len(names):
			return fmt.Errorf("unexpected argument %q: %s", args[len(names)], cmd.UseLine())
		}
		return nil
	}
}
