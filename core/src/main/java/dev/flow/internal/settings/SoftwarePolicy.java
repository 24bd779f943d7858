package dev.flow.internal.settings;

/** What a changed program or library does to a cached result. */
public enum SoftwarePolicy {
  RERUN,
  /** Keeps the result, and records the new software as equal to the old. */
  ACCEPT,
  /** Keeps the result in this run. */
  IGNORE
}
