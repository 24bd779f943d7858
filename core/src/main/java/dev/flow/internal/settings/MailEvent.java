package dev.flow.internal.settings;

/** What a scheduler sends mail about. */
public enum MailEvent {
  BEGIN,
  END,
  FAIL
}
