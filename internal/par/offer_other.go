//go:build !linux

package par

func offerCore() bool { return false }
