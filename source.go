// Package kgr carries the library's source and the course, so that `kgr lab`
// can lay them out wherever the binary is installed. The library is in kgrlib.
package kgr

import "embed"

// Source holds the module's library packages, its notebooks and its manual.
//
//go:embed go.mod go.sum LICENSE backends data internal kgrlib notebooks/*.ipynb docs/*.md
var Source embed.FS
