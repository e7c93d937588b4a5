package command

// ForgetCatalog ends Config.Catalog.
func (c *Commands) ForgetCatalog() {
	c.catalog.ForgetFile(c.ctx)
	c.announce()
	c.config.Listener.Library()
}

// CatalogIsMissing reports whether a catalog cannot be read, so that no game is offered.
func (c *Commands) CatalogIsMissing() bool { return c.catalog.Unreadable() }

// CatalogHidesAll reports whether peers offer games, and the catalog has none of them.
func (c *Commands) CatalogHidesAll() (hides bool) {
	for _, other := range c.mesh.Peers() {
		for id := range other.Games {
			if c.inCatalog(id) {
				return false
			}
			hides = true
		}
	}
	return hides
}
