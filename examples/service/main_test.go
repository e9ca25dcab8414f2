package main

import (
	"context"
	"encoding/json"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
)

const size = 150

func start(t *testing.T) *service {
	t.Helper()
	s, err := newService(t.Context(), covariance(size), time.Minute)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func post(ctx context.Context, s *service, body string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	s.ServeHTTP(w, httptest.NewRequestWithContext(ctx, http.MethodPost, "/solve", strings.NewReader(body)))
	return w
}

func TestAnswersConcurrentRequests(t *testing.T) {
	s, k := start(t), covariance(size)
	var clients sync.WaitGroup
	for client := range 6 {
		clients.Add(1)
		go func() {
			defer clients.Done()
			b := make([]float64, size)
			for i := range b {
				b[i] = math.Cos(float64(i * client))
			}
			body, _ := json.Marshal(b)
			var got answer
			w := post(t.Context(), s, string(body))
			if err := json.Unmarshal(w.Body.Bytes(), &got); err != nil || !got.Solved {
				t.Errorf("client %d got %s", client, w.Body)
				return
			}
			var r mat.VecDense
			r.MulVec(k, mat.NewVecDense(size, got.X))
			want := mat.NewVecDense(size, b)
			r.SubVec(want, &r)
			if residual := r.Norm(2) / want.Norm(2); !(residual <= 1.01e-8) {
				t.Errorf("client %d: residual %g", client, residual)
			}
		}()
	}
	clients.Wait()
}

func TestRefusesBadRequests(t *testing.T) {
	s := start(t)
	for _, body := range []string{"", "[]", "[1, 2]", `{"b": 1}`, "[" + strings.Repeat("1,", 100*size) + "1]"} {
		if w := post(t.Context(), s, body); w.Code != http.StatusBadRequest {
			t.Errorf("%.20q got status %d", body, w.Code)
		}
	}
}

func TestGivesUpInTheQueueAtTheDeadline(t *testing.T) {
	s := start(t)
	s.deadline = time.Millisecond
	for range cap(s.slots) {
		s.slots <- struct{}{}
	}
	if w := post(t.Context(), s, "["+strings.Repeat("1,", size-1)+"1]"); w.Code != http.StatusServiceUnavailable {
		t.Errorf("got status %d: %s", w.Code, w.Body)
	}
}
