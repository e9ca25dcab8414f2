// Kaczmarz solves linear systems and fits kernel ridge regressions with
// randomized block methods. Run "kaczmarz help", or read docs/command.md.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/exit"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/ranks"
)

// subcommands builds the commands under the root.
var subcommands = []func(*app) *cobra.Command{solveCommand, fitCommand, predictCommand, genCommand, infoCommand}

// app is what every command shares. On all ranks but the first, its streams discard what they get.
type app struct {
	stdout, stderr io.Writer
	team           *ranks.Team
	// args is the command line, without the program.
	args []string
}

func main() { os.Exit(run(os.Args[1:])) }

func run(args []string) int {
	team, err := ranks.Join(os.Getenv)
	if err != nil {
		exit.Complain(err.Error())
		return exit.Code(err)
	}
	a := &app{stdout: os.Stdout, stderr: os.Stderr, team: team}
	if !team.Leads() {
		a.stdout, a.stderr = io.Discard, io.Discard
	}
	return team.Leave(a.execute(args))
}

// execute runs one command line. A panic becomes an error, so that the other ranks hear of it.
func (a *app) execute(args []string) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("internal error: %v\n%s", p, debug.Stack())
		}
	}()
	root := &cobra.Command{
		Use:   "kaczmarz",
		Short: "Solve linear systems and fit kernel regressions with PCG, CD++ and Kaczmarz++",
		Long: `Solve linear systems and fit kernel regressions with PCG, CD++ and Kaczmarz++.

Exit codes: 0 solved; 1 bad input or an I/O failure; 2 bad usage;
3 not solved, with the best answer written.`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	for _, build := range subcommands {
		root.AddCommand(build(a))
	}
	groupFlagsInHelp(root)
	a.args = args
	root.SetArgs(args)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)

	// Whatever fails before a command starts is a fault of the command line.
	started := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		started = err == nil
		return err
	}
	cmd, err := root.ExecuteC()
	if err != nil && !started {
		return exit.Usagef("%w\nRun '%s --help' for usage.", err, cmd.CommandPath())
	}
	return err
}

// notef prints a line on standard error. A closed stream is no reason to stop a solve.
func (a *app) notef(format string, args ...any) {
	_, _ = fmt.Fprintf(a.stderr, format+"\n", args...)
}

// silence drops everything but errors from standard error.
func (a *app) silence() { a.stderr = io.Discard }
