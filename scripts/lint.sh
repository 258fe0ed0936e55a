#!/usr/bin/env bash
# Runs every formatter, linter and type checker, going on after a failure. `./dev lint` prepares for it.
set -uo pipefail
cd "$(dirname "$0")/.." || exit

git rev-parse --git-dir >/dev/null || exit  # git says which files are ours

failed=()

check() {
  echo "lint: $1"
  "${@:2}" || failed+=("$1")
}

# The files with these names that git tracks or would track.
files() {
  git ls-files --cached --others --exclude-standard -- "$@" | while read -r file; do
    [[ ! -e $file ]] || echo "$file"
  done
}

mapfile -t cpp < <(files '*.cpp')
mapfile -t headers < <(files '*.h')
mapfile -t python < <(files '*.py')
mapfile -t typed_python < <(files '*.py' ':!tests/')
mapfile -t shell < <(files '*.sh' dev .ci/run)

check clang-format clang-format-19 --dry-run --Werror "${cpp[@]}" "${headers[@]}"
check shellcheck shellcheck --external-sources "${shell[@]}"
check flake8 /usr/bin/python3 -m flake8 "${python[@]}"
check mypy /usr/bin/python3 -m mypy "${typed_python[@]}"
check eslint node_modules/.bin/eslint --max-warnings 0
check tsc node_modules/.bin/tsc
check clang-tidy /usr/bin/python3 scripts/tidy.py build "${cpp[@]}"

if ((${#failed[@]})); then
  echo "lint: failed: ${failed[*]}" >&2
  exit 1
fi
echo "lint: clean"
