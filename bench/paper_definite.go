package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/track"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/workload"
	"github.com/kaczmarz-go/kaczmarz/internal/synthetic"
	"github.com/kaczmarz-go/kaczmarz/kernel"
)

const lowRank = "lowrank"

// definite is one of the paper's positive definite systems.
type definite struct {
	*track.System
	name string
	// key finds it in the paper's table. It is empty for a stand-in.
	key string
}

// eachDefinite builds the systems of the families, one at a time.
func (p *study) eachDefinite(families []string, visit func(definite) error) error {
	finish := func(a *mat.Dense, name, key string) error {
		system, err := consistent(a)
		if err != nil {
			return err
		}
		if err := visit(definite{system, name, key}); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		return nil
	}
	for _, family := range families {
		each := p.eachKernel
		if family == lowRank {
			each = p.eachLowRankPSD
		}
		if err := each(family, finish); err != nil {
			return err
		}
	}
	return nil
}

func (p *study) eachKernel(table string, visit func(a *mat.Dense, name, key string) error) error {
	for _, kind := range []kernel.Kind{kernel.Gaussian, kernel.Laplacian} {
		for _, gamma := range []float64{0.1, 0.01} {
			spec := workload.Public(table, p.data, kind, gamma, p.n)
			system, err := spec.Build(p.ctx)
			if err != nil {
				return err
			}
			key := fmt.Sprintf("%s %v %g", table, kind, gamma)
			if spec.StandIn() {
				key = ""
			}
			if err := visit(system.A, fmt.Sprintf("%s %v %g", spec.Name(), kind, gamma), key); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *study) eachLowRankPSD(family string, visit func(a *mat.Dense, name, key string) error) error {
	basis, err := synthetic.NewBasis(p.n, 1)
	if err != nil {
		return err
	}
	for _, rank := range p.ranks {
		a, err := basis.LowRankPSD(rank, workload.Ridge)
		if err != nil {
			return err
		}
		if err := visit(a, fmt.Sprintf("%s %d", family, rank), fmt.Sprintf("%s effective_rank %d", family, rank)); err != nil {
			return err
		}
	}
	return nil
}

// published holds the paper's counts, by system and then by a heading such as cg_1e-4.
type published map[string]map[string]float64

// count returns NaN if the paper has none.
func (p published) count(system, heading string) float64 {
	if count, ok := p[system][heading]; ok {
		return count
	}
	return math.NaN()
}

// readPublished reads paper-flops.csv, whose first three columns name a system.
func readPublished(dir string) (published, error) {
	const nameColumns = 3
	path := filepath.Join(dir, "paper-flops.csv")
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	records, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(records) < 2 || len(records[0]) <= nameColumns {
		return nil, fmt.Errorf("%s holds no counts", path)
	}
	counts := published{}
	for i, record := range records[1:] {
		row := map[string]float64{}
		for j := nameColumns; j < len(record); j++ {
			row[records[0][j]], err = strconv.ParseFloat(record[j], 64)
			if err != nil {
				return nil, fmt.Errorf("%s, line %d: %w", path, i+2, err)
			}
		}
		counts[strings.Join(record[:nameColumns], " ")] = row
	}
	return counts, nil
}
