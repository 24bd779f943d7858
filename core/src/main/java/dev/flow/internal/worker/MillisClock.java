package dev.flow.internal.worker;

import java.time.Instant;

/**
 * The time to the millisecond, as it is stored. {@link Instant#now} costs several times as much.
 */
final class MillisClock {
  private MillisClock() {}

  static Instant now() {
    return Instant.ofEpochMilli(System.currentTimeMillis());
  }
}
