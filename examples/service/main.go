// Service prepares one matrix and then solves for the right-hand sides that clients post, each under a deadline.
//
//	go run ./examples/service -n 2000
//	curl -d "[$(seq -s, 2000)]" localhost:8080/solve
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"log"
	"math"
	"net/http"
	"runtime"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

func main() {
	address := flag.String("listen", "localhost:8080", "address to serve on")
	n := flag.Int("n", 2000, "size of the system, from 1 to 30000")
	deadline := flag.Duration("deadline", 2*time.Second, "time allowed for each request")
	flag.Parse()
	if *n < 1 || *n > 30000 {
		log.Fatalf("-n %d is out of range", *n)
	}

	s, err := newService(context.Background(), covariance(*n), *deadline)
	if err != nil {
		log.Fatal(err)
	}
	http.Handle("POST /solve", s)
	log.Printf("solving systems of size %d at http://%s/solve", *n, *address)
	server := &http.Server{Addr: *address, ReadTimeout: 10 * time.Second, WriteTimeout: *deadline + 20*time.Second}
	log.Fatal(server.ListenAndServe())
}

// covariance returns the matrix of a Gaussian process that is observed with noise at n points of a line.
func covariance(n int) *mat.SymDense {
	k := mat.NewSymDense(n, nil)
	for i := range n {
		k.SetSym(i, i, 1.01)
		for j := i + 1; j < n; j++ {
			d := 20 * float64(j-i) / float64(n)
			k.SetSym(i, j, math.Exp(-d*d))
		}
	}
	return k
}

type service struct {
	solver   *solver.Solver // shared by all requests
	n        int
	deadline time.Duration
	slots    chan struct{} // more solves than cores would only make each one late
}

// answer holds the solution, or the best iterate if the deadline came first.
type answer struct {
	Solved   bool      `json:"solved"`
	Status   string    `json:"status"`
	Residual float64   `json:"residual"`
	X        []float64 `json:"x"`
}

func newService(ctx context.Context, a mat.Symmetric, deadline time.Duration) (*service, error) {
	prepared, err := solver.New(ctx, a, &solver.Settings{Method: solver.CDPlusPlus, Tolerance: 1e-8})
	if err != nil {
		return nil, err
	}
	return &service{prepared, a.SymmetricDim(), deadline, make(chan struct{}, runtime.GOMAXPROCS(0))}, nil
}

func (s *service) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// The context also ends when the client hangs up.
	ctx, cancel := context.WithTimeout(r.Context(), s.deadline)
	defer cancel()

	var b []float64
	if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, 64*int64(s.n))).Decode(&b); err != nil || len(b) != s.n {
		http.Error(w, "post a JSON array with one number for each row", http.StatusBadRequest)
		return
	}
	select {
	case s.slots <- struct{}{}:
	case <-ctx.Done():
		http.Error(w, "busy until the deadline", http.StatusServiceUnavailable)
		return
	}
	res, err := s.solver.Solve(ctx, mat.NewVecDense(s.n, b))
	<-s.slots
	if err != nil && !errors.Is(err, solver.ErrNotSolved) {
		http.Error(w, err.Error(), http.StatusUnprocessableEntity)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	if err := json.NewEncoder(w).Encode(answer{err == nil, res.Status.String(), res.Residual, mat.Col(nil, 0, res.X)}); err != nil {
		log.Print(err)
	}
}
