package dev.flow.internal.settings;

/** The job events that a scheduler can send mail about. */
public enum MailEvent {
  BEGIN,
  END,
  FAIL
}
