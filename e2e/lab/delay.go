package lab

import (
	"bytes"
	"fmt"
	"os"
	"sync"
	"time"
)

// framesInFlight holds 100 ms of a 1 Gbit/s link.
const framesInFlight = 8192

// Delay adds a round-trip time to the link for the rest of the test, half in each direction.
// Many kernels lack netem, so the frames pass through this process, between two tap devices.
func (k *Link) Delay(roundTrip time.Duration) {
	t := k.host.t
	t.Helper()
	near, far := k.tap(k.port+"a"), k.tap(k.port+"b")
	k.onSwitch("ip",
		fmt.Sprintf("link add %sbr up type bridge mcast_snooping 0", k.port),
		fmt.Sprintf("link set %[1]s master %[1]sbr", k.port),
		fmt.Sprintf("link set %[1]sa master %[1]sbr txqueuelen %d up", k.port, framesInFlight),
		fmt.Sprintf("link set %sb master br0 txqueuelen %d up", k.port, framesInFlight))
	var carriers sync.WaitGroup
	carry(&carriers, near, far, roundTrip/2)
	carry(&carriers, far, near, roundTrip/2)
	t.Cleanup(func() {
		near.Close()
		far.Close()
		carriers.Wait()
	})
}

func (k *Link) tap(name string) (tap *os.File) {
	k.host.t.Helper()
	if err := k.lan.ns.do(func() (err error) {
		tap, err = openTap(name)
		return err
	}); err != nil {
		unavailable(k.host.t, err)
	}
	return tap
}

func carry(carriers *sync.WaitGroup, from, to *os.File, delay time.Duration) {
	type frame struct {
		data []byte
		due  time.Time
	}
	cable := make(chan frame, framesInFlight)
	carriers.Go(func() {
		defer close(cable)
		buffer := make([]byte, 64*KiB)
		for {
			size, err := from.Read(buffer)
			if err != nil {
				return
			}
			cable <- frame{bytes.Clone(buffer[:size]), time.Now().Add(delay)}
		}
	})
	carriers.Go(func() {
		for f := range cable {
			time.Sleep(time.Until(f.due))
			_, _ = to.Write(f.data) // a frame that cannot be delivered is lost, as on any cable
		}
	})
}
