package main

import (
	"path/filepath"

	"example.com/kgr"
	"example.com/kgr/cmd/kgr/internal/lab"
)

type labCmd struct {
	Dir     string `default:"kgr-lab" placeholder:"DIR" help:"The working folder; kgr-lab by default."`
	Check   bool   `help:"Set up, run the first notebook without a browser, and exit."`
	Port    uint16 `default:"8888" help:"The first port to try."`
	IP      string `name:"ip" default:"127.0.0.1" help:"The address to listen on. Change it only inside a container."`
	Browser bool   `default:"true" negatable:"" help:"Open a browser."`
}

func (c *labCmd) Run(a *app) error {
	l, err := lab.Prepare(a.ctx, kgr.Source, c.Dir, a.log)
	if err != nil {
		return err
	}
	if !c.Check {
		return l.Serve(a.ctx, lab.Server{IP: c.IP, Port: int(c.Port), Browser: c.Browser}, a.log)
	}
	a.logf("running %s", l.Notebooks[0])
	if _, err := l.Execute(a.ctx, filepath.Join(l.Dir, l.Notebooks[0])); err != nil {
		return err
	}
	a.printf("the lab works: %s ran without an error in %s\n", l.Notebooks[0], l.Dir)
	return nil
}
