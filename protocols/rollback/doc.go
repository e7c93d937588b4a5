// Package rollback is a match engine for deterministic games. It predicts missing inputs, rolls back when they arrive,
// proves by hashes that all peers saw the same game, and repairs the ones that did not.
//
// It has no socket, clock or goroutine. A driver owns one Engine, on one goroutine, and loops:
//
//	for {
//		out := engine.Tick(time.Now()) // calls the Game
//		// Send out.Packets as datagrams and out.Messages by package checkpoint. Keep out.Records and out.Events.
//		if out.Done {
//			return engine.Err()
//		}
//		// Wait until out.Wake or until something arrives. Give all that has arrived to Receive and ReceiveMessage.
//	}
//
// Peers are numbers. The players are 0 to Players-1, which are their slots, and the spectators follow. The driver maps
// them to authenticated connections. docs/dev/netplay-protocol.md gives the reasons for the rules, and the limits.
package rollback
