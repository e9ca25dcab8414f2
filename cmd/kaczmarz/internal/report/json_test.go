package report

import (
	"encoding/json"
	"math"
	"math/rand"
	"testing"
	"testing/quick"
)

func TestNumbersSurviveJSON(t *testing.T) {
	got, err := json.Marshal([]Number{Number(math.NaN()), Number(math.Inf(-1)), 1e-300})
	if err != nil || string(got) != "[null,null,1e-300]" {
		t.Errorf("got %s (error: %v)", got, err)
	}
	keepsBits := func(v float64) bool {
		var back float64
		text, err := json.Marshal(Number(v))
		return err == nil && json.Unmarshal(text, &back) == nil && back == v
	}
	if err := quick.Check(keepsBits, &quick.Config{Rand: rand.New(rand.NewSource(1))}); err != nil {
		t.Error(err)
	}
}
