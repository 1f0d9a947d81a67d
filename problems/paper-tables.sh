#!/bin/sh
# Reproduces the paper's four tables. Set FBPC to use a binary that is not on the PATH.
set -eu
here=$(dirname "$0")

# row LABEL FORMAT KEYS FILE OPTIONS…: solves, and prints the values of the JSON keys.
row() {
    label=$1 format=$2 keys=$3 file=$4
    shift 4
    report=$("${FBPC:-fbpc}" solve "$here/$file" --json "$@")
    values=$(for key in $keys; do printf '%s\n' "$report" | grep -F "\"$key\":" | sed 's/.*: //; s/,//'; done)
    # shellcheck disable=SC2059,SC2086
    LC_ALL=C printf "%-10s $format\n" "$label" $values
}

linear() {
    label=$1 format=$2
    shift 2
    row "$label" "$format" "s u(0) u'(0)" linear_free.fbp --locator linear "$@"
}

printf "Table 1: the linear benchmark, eps = 1e-6, step 0.05\nmethod     s, u(0), u'(0)\n"
for order in 4 6 8; do linear "RK$order" '%.7f  %.4e  %.9f' --rk "$order" --step 0.05; done

printf "\nTable 2: RK6, eps = 1e-6\nstep       s, u(0), u'(0)\n"
for step in 0.1 0.05 0.025 0.0125 0.00625 0.003125; do linear "$step" '%.4f  %.2e  %.6f' --rk 6 --step "$step"; done

printf "\nTable 3: RK6, step 0.001\neps        s, u(0), u'(0)\n"
for power in 1 2 3 4 5 6 7 8 9; do linear "1e-$power" '%#.6g  %.2e  %.9f' --rk 6 --step 0.001 --set "eps=1e-$power"; done

printf "\nTable 4: the nonlinear benchmark by scaling, v0 = 100, step 0.01\nmethod     u'(s), s, u'(0)\n"
for order in 4 6 8; do
    row "RK$order" '%.5e  %.9f  %.9f' "epsilon boundary u'(0)" tanh.fbp --method scaling --rk "$order" --step 0.01 --v0 100
done
