// What a view declares. The shell, the router and the sync loop know a view by nothing else.

interface PageView {
  /** Its address is #/name, or #/name/argument. */
  name: string;
  /** Its tab, or the name of the view whose tab stays marked while it is open. */
  tab: Tab | string;
  draw(status: Status, games: Game[], argument: string): import("./page/lib/dom.js").Child[];
  /** Kept current whichever view is open. */
  data?: Source[];
  /** Read only while it is open: as it opens, at their events, and every few seconds. */
  dataWhileOpen?: Source[];
  /** Gets the keys that are pressed outside a field while it is open, and tells whether it took one. */
  keys?(event: KeyboardEvent): boolean;
  /** The same, whichever view is open. */
  keysAnywhere?(event: KeyboardEvent): boolean;
  /** The parts of the shell that it shows in full itself, or that would be in its way. */
  hides?: ShellPart[];
  /** Whether it opens where it was left, and not at its top. */
  keepsScroll?: boolean;
  /** The selector of what takes the focus, if it is there, in the view that opens next. */
  focusAfter?(argument: string): string;
}

interface Tab {
  icon: import("./page/parts/icons.js").IconName;
  label: string;
  /** The number beside the label, unless it is 0. */
  count?(status: Status, open: boolean): number;
}

type ShellPart = "obstacles" | "call" | "warning" | "dock";

/** A part of the state, and when to read it again. All are read after connecting and after missing events. */
interface Source {
  /** Gets the argument of the address. */
  read(argument: string): Promise<void>;
  /** The types of the events that put it out of date. */
  on?: string[];
  /** While this is false, those events mean nothing to it. */
  when?(): boolean;
}
