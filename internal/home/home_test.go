package home_test

import (
	"os"
	"path/filepath"
	"testing"

	"example.com/kgr/internal/home"
	ts "example.com/kgr/internal/testkit"
)

func TestPluginPrefersTheUsersPathAndIgnoresLocks(t *testing.T) {
	own, users := t.TempDir(), t.TempDir()
	t.Setenv("KGR_HOME", own)
	t.Setenv("PJRT_PLUGIN_LIBRARY_PATH", users)
	ts.OK(t, os.Mkdir(home.Path("xla"), 0o777))
	for _, step := range [][2]string{
		{filepath.Join(users, "pjrt_c_api_cpu_plugin.lock"), ""},
		{filepath.Join(own, "xla", "pjrt_c_api_cpu_plugin.so"), filepath.Join(own, "xla", "pjrt_c_api_cpu_plugin.so")},
		{filepath.Join(users, "pjrt_c_api_cpu_v1_plugin.so"), filepath.Join(users, "pjrt_c_api_cpu_v1_plugin.so")},
	} {
		ts.OK(t, os.WriteFile(step[0], nil, 0o666))
		if got := home.Plugin("cpu"); got != step[1] || home.Plugin("cuda") != "" {
			t.Errorf("after %s the plugin is %q", step[0], got)
		}
	}
}
