package api

func (s *Server) addInstallRoutes() {}
