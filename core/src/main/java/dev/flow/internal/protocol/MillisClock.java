package dev.flow.internal.protocol;

import java.time.Instant;

/**
 * A clock with millisecond precision, which is the precision of stored times. {@link Instant#now}
 * costs several times as much.
 */
public final class MillisClock {
  private MillisClock() {}

  public static Instant now() {
    return Instant.ofEpochMilli(System.currentTimeMillis());
  }
}
