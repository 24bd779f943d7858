package dev.flow.run;

import dev.flow.State;
import dev.flow.internal.model.AttemptRecord;
import dev.flow.internal.model.ResourceUsage;
import java.time.Duration;
import java.time.Instant;

/**
 * What one attempt has used, with the processes that it started. One that was killed has the
 * figures that were last seen, and zeros if there were none.
 */
public final class AttemptUsage {
  private final AttemptRecord record;

  AttemptUsage(AttemptRecord record) {
    this.record = record;
  }

  /** The call that it is an attempt at. */
  public int index() {
    return record.id().index();
  }

  /** Its number, from 1. */
  public int attempt() {
    return record.id().number();
  }

  /** Where it stands. */
  public State state() {
    return record.state();
  }

  /** Where it ran. */
  public String host() {
    return record.start().host();
  }

  /** When it started, by that host's clock. */
  public Instant started() {
    return record.start().started();
  }

  /** How long it waited before that. */
  public Duration queueWait() {
    return record.start().waited();
  }

  /** How long it ran. */
  public Duration wall() {
    return used().wall();
  }

  /** Its processor time. */
  public Duration cpu() {
    return used().cpu();
  }

  /** The most memory that it held. */
  public long peakBytes() {
    return used().peakBytes();
  }

  private ResourceUsage used() {
    return record.usage().orElse(ResourceUsage.NONE);
  }
}
