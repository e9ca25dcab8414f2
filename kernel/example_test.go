package kernel_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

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

func ExampleModel_Deviations() {
	ctx := context.Background()
	// The target follows the first of two features, with noise of deviation 0.1.
	rng := rand.New(rand.NewPCG(1, 2))
	points, targets := mat.NewDense(200, 2, nil), mat.NewDense(200, 1, nil)
	for i := range 200 {
		x := 20 * rng.Float64()
		points.SetRow(i, []float64{x, rng.Float64()})
		targets.Set(i, 0, math.Sin(x)+0.1*rng.NormFloat64())
	}

	model, report, err := kernel.Fit(ctx, points, targets, &kernel.Settings{Tune: true})
	if err != nil {
		log.Fatal(err)
	}
	at := mat.NewDense(1, 2, []float64{4.5 * math.Pi, 0.5})
	y, err := model.Predict(ctx, at, 0)
	if err != nil {
		log.Fatal(err)
	}
	deviation, err := model.Deviations(ctx, at, 0)
	if err != nil {
		log.Fatal(err)
	}
	lengths := report.Tuned.Lengths
	fmt.Println("the first feature matters more:", lengths[0] < lengths[1]/10)
	fmt.Printf("%.0f ± %.1f\n", y.At(0, 0), 1.96*deviation.At(0, 0))
	// Output:
	// the first feature matters more: true
	// 1 ± 0.2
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
