package kernel_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/kernel"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

func ExampleFit() {
	ctx := context.Background()
	points, targets := mat.NewDense(100, 1, nil), mat.NewDense(100, 1, nil)
	for i := range 100 {
		x := float64(i) / 16
		points.Set(i, 0, x)
		targets.Set(i, 0, math.Sin(x))
	}

	// Several ridges are compared on a fifth of the rows, and the best is fitted on all.
	model, report, err := kernel.Fit(ctx, points, targets, &kernel.Settings{Ridges: []float64{1, 1e-2, 1e-4}})
	if err != nil {
		log.Fatal(err)
	}
	y, err := model.Predict(ctx, mat.NewDense(1, 1, []float64{math.Pi / 6}), 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("ridge %g, R² %.2f, sin(π/6) = %.2f\n", model.Ridge(), report.Trials[report.Best].R2[0], y.At(0, 0))
	// Output: ridge 0.0001, R² 1.00, sin(π/6) = 0.50
}

func ExampleNewMatrix() {
	points := mat.NewDense(2, 1, []float64{0, 1})
	k, err := kernel.NewMatrix(kernel.Kernel{Kind: kernel.Laplacian, Gamma: math.Ln2}, points)
	if err != nil {
		log.Fatal(err)
	}
	// K + I is [2 ½; ½ 2].
	res, err := solver.Solve(context.Background(), k, mat.NewVecDense(2, []float64{3, 4.5}), &solver.Settings{Shift: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", mat.Col(nil, 0, res.X))
	// Output: [1.000 2.000]
}
