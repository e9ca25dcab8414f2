package main

import (
	"runtime/debug"
	"strings"
)

// release is set by the linker in builds that the Makefile makes.
var release string

func version() string {
	if release != "" {
		return release
	}
	if build, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(build.Main.Version, "v") {
		return build.Main.Version
	}
	return "devel"
}
