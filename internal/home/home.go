// Package home locates the folder that holds everything KGR installs.
package home

import (
	"os"
	"path/filepath"
)

// Path joins parts to $KGR_HOME, or to kgr in the user's cache folder.
func Path(parts ...string) string {
	root := os.Getenv("KGR_HOME")
	if root == "" {
		cache, err := os.UserCacheDir()
		if err != nil {
			cache = "."
		}
		root = filepath.Join(cache, "kgr")
	}
	if abs, err := filepath.Abs(root); err == nil {
		root = abs
	}
	return filepath.Join(append([]string{root}, parts...)...)
}

// Plugin returns the file of XLA's PJRT plugin for "cpu" or "cuda", or "". It
// looks in $PJRT_PLUGIN_LIBRARY_PATH and then in KGR's own folder.
func Plugin(device string) string {
	for _, dir := range append(filepath.SplitList(os.Getenv("PJRT_PLUGIN_LIBRARY_PATH")), Path("cuda"), Path("xla"), Path("xla", "nvidia")) {
		entries, _ := os.ReadDir(dir) // a missing folder holds no plugin
		for _, e := range entries {
			if ok, _ := filepath.Match("pjrt_c_api_"+device+"*_plugin.*", e.Name()); ok && filepath.Ext(e.Name()) != ".lock" {
				path, _ := filepath.Abs(filepath.Join(dir, e.Name()))
				if _, err := os.Stat(path); err == nil { // a link may outlive its target
					return path
				}
			}
		}
	}
	return ""
}
