package dev.flow.internal.protocol;

import java.time.Instant;

/**
 * The time to the millisecond, as it is stored. {@link Instant#now} costs several times as much.
 */
public final class MillisClock {
  private MillisClock() {}

  public static Instant now() {
    return Instant.ofEpochMilli(System.currentTimeMillis());
  }
}
