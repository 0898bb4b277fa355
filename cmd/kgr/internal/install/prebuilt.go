package install

import (
	"runtime"

	"github.com/gomlx/go-xla/pkg/installer"
)

func prebuiltCPU(dir string) error {
	return installer.CPUInstall(runtime.GOOS+"_"+runtime.GOARCH, "v0.98.0", dir, false, installer.Normal)
}
