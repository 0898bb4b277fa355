package cells

import (
	"slices"
	"strings"
)

// nearest returns the candidate that a name is most likely a slip for, or "" if none is close.
func nearest(name string, candidates []string) (best string) {
	const lettersForASlip = 3
	least := len([]rune(name))/lettersForASlip + 1
	for _, candidate := range slices.Sorted(slices.Values(candidates)) {
		if d := slips(strings.ToLower(name), strings.ToLower(candidate)); d < least && candidate != name {
			best, least = candidate, d
		}
	}
	return best
}

// slips counts the letters to add, drop, change or swap with their neighbour to make one word of another.
func slips(from, to string) int {
	a, b := []rune(from), []rune(to)
	table := make([][]int, len(a)+1)
	for i := range table {
		table[i] = make([]int, len(b)+1)
		for j := range table[i] {
			if i == 0 || j == 0 {
				table[i][j] = i + j
				continue
			}
			change := table[i-1][j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			table[i][j] = min(change, table[i-1][j]+1, table[i][j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				table[i][j] = min(table[i][j], table[i-2][j-2]+1)
			}
		}
	}
	return table[len(a)][len(b)]
}
