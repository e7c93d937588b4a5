package api

import (
	"context"
	"net/http"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/lanspread/lanspread/internal/ui/api/doctor"
	"github.com/lanspread/lanspread/node"
)

const metricsPath = "/metrics"

// Status is the node's status, with the way to its page.
type Status struct {
	node.Status
	HTTP string `json:"http" doc:"Opens the page ready to use. It holds the token"`
}

func (s *Server) addRoutes() {
	s.huma = newHuma(s.mux)
	s.mux.Handle("GET "+metricsPath, promhttp.HandlerFor(s.node.Metrics(), promhttp.HandlerOpts{}))
	s.addAccessRoutes()
	s.addNodeRoutes()
	s.addEventRoutes()
	s.addGameRoutes()
	s.addDesktopRoutes()
	s.addInstallRoutes()
	s.addMatchRoutes()
	s.addOrganiserRoutes()
	s.addJoinRoutes()
	s.addNetworkRoutes()
	s.addChatRoutes()
}

type settingsInput struct {
	Body struct {
		Name     *string  `json:"name,omitempty" doc:"The player's name"`
		GamesDir *string  `json:"games_dir,omitempty" doc:"The games folder, as a full path"`
		Party    *string  `json:"party,omitempty" doc:"The passphrase of a private party. Empty: the open party"`
		Trust    *string  `json:"trust,omitempty" doc:"The organiser's peer ID. Empty: none"`
		Forget   []string `json:"forget,omitempty" maxItems:"4" doc:"Limits to clear: party, trust, catalog or listen"`
	}
}

func (s *Server) addNodeRoutes() {
	route(s, "GET /status", "Describe this node", reading(s.status))
	route(s, "GET /peers", "List the other nodes", reading(s.node.Peers))
	route(s, "GET /operations", "List the operations that run or wait", reading(s.node.Operations))
	route(s, "GET /doctor", "Explain why peers, speed or disk are wrong", func(context.Context, *none) (doctor.Report, error) {
		return doctor.Examine(doctor.Admit(s.node)), nil
	})
	route(s, "PATCH /settings", "Change the name, the games folder or what limits sharing", s.changeSettings)
	raw(s, "POST /stop", "Stop the node, and answer when it is gone", http.StatusNoContent, s.stop)
}

func (s *Server) status() Status { return Status{s.node.Status(), s.keys.pageURL()} }

func (s *Server) changeSettings(_ context.Context, in *settingsInput) (Status, error) {
	if err := node.CheckLimitNames(in.Body.Forget...); err != nil {
		return Status{}, err
	}
	// The passphrase comes after all that may be refused, so that a request which fails never opens the PC.
	for _, change := range []struct {
		value *string
		set   func(string) error
	}{{in.Body.GamesDir, s.setGamesDir}, {in.Body.Name, s.node.SetName}, {in.Body.Trust, s.node.SetTrust}, {in.Body.Party, s.node.SetParty}} {
		if change.value == nil {
			continue
		}
		if err := change.set(*change.value); err != nil {
			return Status{}, err
		}
	}
	err := s.node.Forget(in.Body.Forget...)
	return s.status(), err
}

func (s *Server) setGamesDir(dir string) error {
	folder, err := fullPath(dir)
	if err != nil {
		return err
	}
	return s.node.SetGamesDir(folder)
}
