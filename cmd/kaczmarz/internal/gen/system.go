package gen

import (
	"github.com/spf13/cobra"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/app"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/cmdline"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/exit"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/output"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/phrase"
	"github.com/kaczmarz-go/kaczmarz/internal/synthetic"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

func systemCommand(a *app.App, kind family) *cobra.Command {
	var f flagValues
	var solution string
	cmd := &cobra.Command{
		Use:   kind.name + " A B",
		Short: kind.summary,
		Long:  kind.summary + ".\nB gets b = A·x for a Gaussian x. The extension of each file picks its format.",
		Args:  cmdline.Operands("A", "B"),
		RunE: func(_ *cobra.Command, args []string) error {
			if f.quiet {
				a.Silence()
			}
			return generateSystem(a, kind, &f, args[0], args[1], solution)
		},
	}
	f.register(cmd)
	kind.flags(cmd, &f)
	cmd.Flags().IntVar(&f.rhs, "rhs", 1, "number of right-hand sides")
	cmd.Flags().Float64Var(&f.noise, "noise", 0, "relative length of a random vector that is added to b")
	cmd.Flags().StringVar(&solution, "solution", "", "also write x to `FILE`")
	return cmd
}

func generateSystem(a *app.App, kind family, f *flagValues, pathA, pathB, pathX string) error {
	err := output.Check(a.Team, nil,
		output.File{Flag: "A", Path: pathA, Check: matio.CheckOutput},
		output.File{Flag: "B", Path: pathB, Check: matio.CheckOutput},
		output.File{Flag: "--solution", Path: pathX, Check: matio.CheckOutput})
	if err != nil || !a.Team.Leads() {
		return err
	}
	// The generators have no input but the flags, so what they refuse is bad usage.
	matrix, err := kind.build(f)
	if err != nil {
		return exit.AsUsage(err)
	}
	b, x, err := synthetic.RightHandSide(matrix, f.rhs, f.noise, f.seed)
	if err != nil {
		return exit.AsUsage(err)
	}
	if err := matio.WriteFile(pathA, matrix); err != nil {
		return err
	}
	if err := output.WriteColumns(pathB, b); err != nil {
		return err
	}
	if pathX != "" {
		if err := output.WriteColumns(pathX, x); err != nil {
			return err
		}
	}
	rows, cols := matrix.Dims()
	a.Notef("wrote a %d×%d matrix to %s and %s to %s", rows, cols, pathA, phrase.Count(f.rhs, "right-hand side"), pathB)
	return nil
}
