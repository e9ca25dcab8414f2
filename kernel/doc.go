// Package kernel builds kernel matrices and fits kernel ridge regression.
//
// A [Matrix] holds only its points. Give it to the solver as it is, and the
// solver stores as much as fits in memory; or store all of it with
// [Matrix.Dense].
package kernel
