package dev.flow;

/** How much an entry in a call's log matters, from least to most. */
public enum LogLevel {
  DEBUG,
  INFO,
  WARNING,
  ERROR
}
