package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/app"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/exit"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/fit"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/predict"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/solve"
)

func TestPanicBecomesAnError(t *testing.T) {
	kept := subcommands
	defer func() { subcommands = kept }()
	subcommands = []func(*app.App) *cobra.Command{func(*app.App) *cobra.Command {
		return &cobra.Command{Use: "crash", Run: func(*cobra.Command, []string) { panic("out of luck") }}
	}}
	if err := execute(new(app.App), []string{"crash"}); exit.Code(err) != 1 || !strings.Contains(err.Error(), "out of luck") {
		t.Errorf("got %v", err)
	}
}

func TestHelpIsGrouped(t *testing.T) {
	for _, build := range []func(*app.App) *cobra.Command{solve.Command, fit.Command, predict.Command} {
		cmd := build(new(app.App))
		var printed strings.Builder
		if err := execute(&app.App{Stdout: &printed}, []string{cmd.Name(), "--help"}); err != nil {
			t.Fatal(err)
		}
		text := printed.String()
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if listed := regexp.MustCompile(`(?m)^  (-., |    )--`+f.Name+` `).FindAllString(text, -1); len(listed) != 1 {
				t.Errorf("%s lists --%s %d times", cmd.Name(), f.Name, len(listed))
			}
		})
		if cmd.Name() != "predict" && !regexp.MustCompile(`(?s)Symbols:.*Common flags:.*--output.*--tol.*Experiments.*--no-memo[^\n]*\n$`).MatchString(text) {
			t.Errorf("got %s", text)
		}
	}
}
