package dev.flow.run;

import dev.flow.State;
import dev.flow.internal.model.AttemptRecord;
import dev.flow.internal.model.ResourceUsage;
import dev.flow.internal.store.db.RunReader;
import java.time.Duration;
import java.time.Instant;

/**
 * The resources that one attempt has used, including the processes that it started. A killed
 * attempt has the last figures that were measured, or zeros if there were none.
 */
public final class AttemptUsage {
  private final AttemptRecord record;
  private final CallLabels labels;

  private AttemptUsage(AttemptRecord record, CallLabels labels) {
    this.record = record;
    this.labels = labels;
  }

  static AttemptUsage read(RunReader reader, AttemptRecord record) {
    return new AttemptUsage(
        record, CallLabels.read(reader, record.id().task(), record.id().index()));
  }

  /** The index of the attempt's call. */
  public int index() {
    return record.id().index();
  }

  /** The labels and name of the attempt's call. */
  public CallLabels labels() {
    return labels;
  }

  /** The number of the attempt, from 1. */
  public int attempt() {
    return record.id().number();
  }

  /** The state of the attempt. */
  public State state() {
    return record.state();
  }

  /** The host that the attempt ran on. */
  public String host() {
    return record.start().host();
  }

  /** When the attempt started, by its host's clock. */
  public Instant started() {
    return record.start().started();
  }

  /** How long the attempt was queued before it started. */
  public Duration queueWait() {
    return record.start().waited();
  }

  /** How long the attempt ran. */
  public Duration wall() {
    return used().wall();
  }

  /** The CPU time that the attempt used. */
  public Duration cpu() {
    return used().cpu();
  }

  /** The attempt's peak memory use, in bytes. */
  public long peakBytes() {
    return used().peakBytes();
  }

  private ResourceUsage used() {
    return record.usage().orElse(ResourceUsage.NONE);
  }
}
