// Package kernel builds kernel matrices and fits kernel ridge regression.
//
// [Fit] does the whole job for a table of points and targets: it standardizes
// the features, solves (K+φI)α = y−ȳ, and can choose γ and φ on rows that it
// leaves out. With Settings.Tune it learns the kernel, a length for each feature and φ.
// The [Model] that it returns predicts, gives error bars by [Model.Deviations],
// and is saved with [Model.Save].
//
// For other uses of a kernel, such as a Gaussian process, make a [Matrix]. It
// holds only its points. Give it to the solver as it is, and the solver stores
// as much as fits in memory; or store all of it with [Matrix.Dense].
//
// Errors about the input wrap those of the package solver, such as
// solver.ErrSettings and solver.ErrShape.
package kernel
