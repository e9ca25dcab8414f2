// This program uses the solver as another module would. Its argument is the back end that it must get.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

func main() {
	const n = 600
	a, b := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for i := range n {
		for j := range n {
			a.Set(i, j, math.Exp(-math.Abs(float64(i-j))/20))
		}
		b.SetVec(i, math.Sin(float64(i)))
	}
	res, err := solver.Solve(context.Background(), a, b, &solver.Settings{Method: solver.CDPlusPlus, Tolerance: 1e-8, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	var r mat.Dense
	r.Mul(a, res.X)
	r.Sub(b, &r)
	residual := r.Norm(2) / b.Norm(2)
	fmt.Printf("%s on %s: residual %.1e\n", res.Method, res.Backend, residual)
	if !(residual <= 1.01e-8) || res.Method != solver.CDPlusPlus || res.Backend.String() != os.Args[1] {
		log.Fatalf("want cdpp on %s, to 1e-8", os.Args[1])
	}
}
