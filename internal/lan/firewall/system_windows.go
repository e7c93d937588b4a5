package firewall

import (
	"context"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"
	"golang.org/x/sys/windows/registry"

	"github.com/lanspread/lanspread/internal/base/elevate"
)

// The PC's own settings, and those of group policies, which come first. Device management has a key of its own.
const (
	managedKey = localKey + `Mdm\`
	localKey   = `SYSTEM\CurrentControlSet\Services\SharedAccess\Parameters\FirewallPolicy\`
	policyKey  = `SOFTWARE\Policies\Microsoft\WindowsFirewall\`
)

// The bits of NET_FW_PROFILE_TYPE2.
const (
	domainBit  = 1
	privateBit = 2
	publicBit  = 4
)

var profileKeys = []struct {
	name, local, policy string
	bit                 int32
}{
	{"Domain", "DomainProfile", "DomainProfile", domainBit},
	{"Private", "StandardProfile", "PrivateProfile", privateBit},
	{"Public", "PublicProfile", "PublicProfile", publicBit},
}

func readSettings() (s settings) {
	current := currentProfiles()
	for _, keys := range profileKeys {
		paths := []string{policyKey + keys.policy, localKey + keys.local}
		if current&keys.bit != 0 && readSwitch(paths, "EnableFirewall", false) {
			s.profiles = append(s.profiles, profile{
				name: keys.name, shut: readSwitch(paths, "DoNotAllowExceptions", false),
				policyOnly: !readSwitch([]string{policyKey + keys.policy, managedKey + keys.local}, "AllowLocalPolicyMerge", true),
			})
		}
	}
	s.rules = slices.Concat(readRules(localKey, false), readRules(policyKey, true), readRules(managedKey, true))
	return s
}

// readSwitch reads a switch from the first of the keys that has it.
func readSwitch(paths []string, name string, unset bool) bool {
	for _, path := range paths {
		key, err := registry.OpenKey(registry.LOCAL_MACHINE, path, registry.QUERY_VALUE)
		if err != nil {
			continue
		}
		value, _, err := key.GetIntegerValue(name)
		key.Close()
		if err == nil {
			return value != 0
		}
	}
	return unset
}

func readRules(parent string, fromPolicy bool) (rules []rule) {
	key, err := registry.OpenKey(registry.LOCAL_MACHINE, parent+"FirewallRules", registry.QUERY_VALUE)
	if err != nil {
		return nil
	}
	defer key.Close()
	names, _ := key.ReadValueNames(0)
	for _, name := range names {
		text, _, _ := key.GetStringValue(name)
		r, applies := parseRule(text)
		if !applies {
			continue
		}
		if expanded, err := registry.ExpandString(r.program); err == nil {
			r.program = expanded
		}
		r.fromPolicy = fromPolicy
		rules = append(rules, r)
	}
	return rules
}

var (
	coCreateInstance = windows.NewLazySystemDLL("ole32.dll").NewProc("CoCreateInstance")
	policyClass, _   = windows.GUIDFromString("{E2B3C97F-6AE1-41AC-817A-F6F92166D7DD}")
	policyIID, _     = windows.GUIDFromString("{98325047-C671-4174-8D81-DEFCD3F03186}")
)

// comPolicy is the COM interface INetFwPolicy2, as far as it is used.
type comPolicy struct {
	methods *struct {
		_                   [2]uintptr
		release             uintptr
		_                   [4]uintptr
		currentProfileTypes uintptr
	}
}

// currentProfiles asks which kinds of network the PC is on, which the registry does not say.
// Without an answer it assumes a public one, as a hall's network usually is.
func currentProfiles() int32 {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if windows.CoInitializeEx(0, windows.COINIT_MULTITHREADED) == nil {
		defer windows.CoUninitialize()
	}
	var policy *comPolicy
	failure, _, _ := coCreateInstance.Call(uintptr(unsafe.Pointer(&policyClass)), 0, windows.CLSCTX_INPROC_SERVER,
		uintptr(unsafe.Pointer(&policyIID)), uintptr(unsafe.Pointer(&policy)))
	if uint32(failure) != 0 {
		return publicBit
	}
	var bits int32
	failure, _, _ = syscall.SyscallN(policy.methods.currentProfileTypes, uintptr(unsafe.Pointer(policy)), uintptr(unsafe.Pointer(&bits)))
	_, _, _ = syscall.SyscallN(policy.methods.release, uintptr(unsafe.Pointer(policy)))
	if uint32(failure) != 0 {
		return publicBit
	}
	return bits
}

func allow(ctx context.Context, program string) error {
	system, err := windows.GetSystemDirectory()
	if err != nil {
		return err
	}
	shell, err := elevate.Shell(allowLine(filepath.Join(system, "netsh.exe"), program))
	if err != nil {
		return err
	}
	shell.Hidden = true
	code, err := elevate.Run(ctx, shell)
	if err == nil && code != 0 {
		return fmt.Errorf("netsh ended with exit code %d; the firewall's service may be off, or another maker's firewall in charge", code)
	}
	return err
}
