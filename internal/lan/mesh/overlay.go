package mesh

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/ipfs/go-cid"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/lanspread/lanspread/internal/lan/overlay"
	"github.com/lanspread/lanspread/internal/lan/p2p"
	"github.com/lanspread/lanspread/protocols/delta"
)

// searchPatience bounds a walk through the DHT together with the dials that follow.
const searchPatience = 30 * time.Second

func (m *Mesh) joinOverlay() (err error) {
	if !m.config.Overlay {
		return nil
	}
	m.overlay, err = overlay.New(overlay.Config{
		Host: m.Host(), Relay: m.config.Relay, Log: m.config.Log, Metrics: m.config.Metrics,
		Relayed: func(addrs []ma.Multiaddr) {
			m.host.SetRelayed(addrs)
			m.editCard(nil)
		},
	})
	m.offerManifests(m.library.present().State)
	return err
}

func (m *Mesh) offerManifests(library delta.Library) {
	if m.overlay == nil {
		return
	}
	var manifests []cid.Cid
	for _, game := range library.Games() {
		if manifest, err := cid.Decode(game.Manifest); err == nil && (game.Availability == delta.Ready || game.Busy) {
			manifests = append(manifests, manifest)
		}
	}
	m.overlay.Offer(manifests)
}

// FindSources looks up who offers a manifest, and returns when those that can be reached are in
// session. Without the overlay it returns at once.
func (m *Mesh) FindSources(ctx context.Context, manifest cid.Cid) {
	if m.overlay == nil {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, searchPatience)
	defer cancel()
	defer context.AfterFunc(m.life, cancel)()
	var dials sync.WaitGroup
	for provider := range m.overlay.Providers(ctx, manifest) {
		if provider.ID != m.ID() && !m.Admitted(provider.ID) {
			dials.Go(func() { _ = m.connect(ctx, provider) })
		}
	}
	dials.Wait()
}

func (m *Mesh) useRelay(ctx context.Context, s *session) {
	at := s.conn.RemoteMultiaddr()
	if !s.initiator {
		m.mu.Lock()
		at = s.card.Addrs[0]
		m.mu.Unlock()
	}
	m.overlay.UseRelay(ctx, s.id, at)
}

// tryNewAddrsLocked dials a relayed peer that has come onto one of our links. If it is quiet there, no announcement says so.
func (m *Mesh) tryNewAddrsLocked(s *session, addrs []ma.Multiaddr) {
	links := m.host.Links()
	near := slices.DeleteFunc(slices.Clone(addrs), func(addr ma.Multiaddr) bool {
		ip := p2p.IP(addr)
		return p2p.TransportOf(addr) == p2p.Relay || ma.Contains(s.card.Addrs, addr) || !links.Contains(ip) || links.IsOwn(ip)
	})
	if s.transport == p2p.Relay && len(near) > 0 {
		m.spawnLocked(func() { m.dialDirectly(peer.AddrInfo{ID: s.id, Addrs: near}) })
	}
}

// dialDirectly connects to a peer that so far is relayed. The new connection's session then takes over.
func (m *Mesh) dialDirectly(target peer.AddrInfo) {
	if _, err := m.host.Dial(network.WithForceDirectDial(m.life, "heard on this LAN"), target); err != nil {
		m.config.Log.Debug("peer stays relayed", "peer", target.ID, "error", err)
	}
}
