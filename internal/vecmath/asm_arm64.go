//go:build !purego

package vecmath

func fillWide(*tiles) bool { return false }
