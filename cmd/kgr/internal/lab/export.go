package lab

import (
	_ "embed"
	"errors"
	"os"
	"path/filepath"

	"example.com/kgr/internal/atomicfile"
)

//go:embed kgr_export.py
var sanitiser []byte

// writeExporter sets JupyterLab's export as HTML up in dir, and returns the server's variables for that.
func writeExporter(dir, library string) (env []string, err error) {
	const config = `{"HTMLExporter": {"filters": {
		"clean_html": "kgr_export.clean", "markdown2html": "kgr_export.page"}}}`
	modules := dir
	if own := os.Getenv("PYTHONPATH"); own != "" {
		modules += string(os.PathListSeparator) + own
	}
	return []string{"JUPYTER_CONFIG_PATH=" + dir, "PYTHONPATH=" + modules, "KGR_LIBRARY=" + library}, errors.Join(
		os.MkdirAll(dir, 0o777),
		atomicfile.WriteBytes(filepath.Join(dir, "kgr_export.py"), sanitiser),
		atomicfile.WriteBytes(filepath.Join(dir, "jupyter_server_config.json"), []byte(config)),
	)
}
