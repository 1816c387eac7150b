#!/bin/sh
# Marks each file in a folder against a model query, by meaning.
# Usage: mark.sh SCHEMA MODEL FOLDER
# Prints a verdict and the file's name: equal, no-counterexample, differ or error.
set -u
schema=$1 model=$2 folder=$3

for file in "$folder"/*; do
    # A student chose the name, so it is never put into a command.
    verdict=$(tertium --format json run "$schema" -e ":mark /dev/stdin $model" <"$file" 2>/dev/null |
        sed -n '$s/^{"verdict":"\([a-z-]*\)".*/\1/p')
    printf '%s\t%s\n' "${verdict:-error}" "$file"
done
