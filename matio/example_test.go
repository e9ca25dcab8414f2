package matio_test

import (
	"log"
	"os"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/matio"
)

func ExampleRead() {
	m, err := matio.Read(strings.NewReader("Measurements\nwidth;height\n1,5;2\n3;4,25\n"), nil)
	if err != nil {
		log.Fatal(err)
	}
	if err := matio.WriteText(os.Stdout, m); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 1.5 2
	// 3 4.25
}
