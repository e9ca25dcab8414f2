#!/usr/bin/env bash
# Builds and runs a module outside the checkout, which gets the last commit of this one from a local git URL.
. "$(dirname "$0")/lib.sh"

make_scratch
git init -q -b main "$scratch/origin"
git archive HEAD | tar -x -C "$scratch/origin"
git -C "$scratch/origin" add .
git -C "$scratch/origin" -c user.name=check -c user.email=check@example.invalid -c commit.gpgsign=false commit -q -m 'Copy the checkout'

# The go command fetches the module's address, and git turns that into the local one.
export GOPRIVATE=$module GIT_ALLOW_PROTOCOL=file GOWORK=off
export GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.file://$scratch/origin.insteadOf" GIT_CONFIG_VALUE_0="https://$module"
unset CGO_LDFLAGS

mkdir "$scratch/user"
cp ci/testdata/outside/main.go go.sum "$scratch/user"
cd "$scratch/user"
go mod init example.com/user
go mod edit -require="$module@$(git -C ../origin rev-parse HEAD)"
CGO_ENABLED=1 go run -mod=mod . openblas
CGO_ENABLED=0 go run -mod=mod . go
