package dev.flow;

/** The severity of an entry in a call's log, from lowest to highest. */
public enum LogLevel {
  DEBUG,
  INFO,
  WARNING,
  ERROR
}
