package solver_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

func ExampleSolve() {
	a := mat.NewDense(2, 2, []float64{4, 1, 1, 3})
	b := mat.NewVecDense(2, []float64{1, 2})
	res, err := solver.Solve(context.Background(), a, b, &solver.Settings{Method: solver.CDPlusPlus})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: x = %.4f\n", res.Status, mat.Formatted(res.X.T()))
	// Output: converged: x = [0.0909  0.6364]
}

func ExampleSolve_notSolved() {
	a := mat.NewDense(2, 2, []float64{1, 0, 0, 0})
	res, err := solver.Solve(context.Background(), a, mat.NewVecDense(2, []float64{1, 1}), nil)
	if errors.Is(err, solver.ErrNotSolved) { // the result still holds the best x
		fmt.Printf("%v: residual %.3f\n", res.Status, res.Residual)
	}
	// Output: inconsistent: residual 0.707
}

// One prepared matrix fits a line to two sets of heights, at the times 0, 1 and 2.
func ExampleNew() {
	ctx := context.Background()
	line, err := solver.New(ctx, mat.NewDense(3, 2, []float64{1, 0, 1, 1, 1, 2}), nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, heights := range [][]float64{{1, 3, 5}, {1, 2, 2}} {
		res, err := line.Solve(ctx, mat.NewVecDense(3, heights))
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%v: %.2f + %.2f·t\n", res.Status, res.X.At(0, 0), res.X.At(1, 0))
	}
	// Output:
	// converged: 1.00 + 2.00·t
	// least-squares: 1.17 + 0.50·t
}
