package api

func (s *Server) addOrganiserRoutes() {}
