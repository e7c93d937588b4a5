package api

func (s *Server) addMatchRoutes() {}
