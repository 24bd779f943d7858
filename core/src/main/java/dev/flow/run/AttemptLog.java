package dev.flow.run;

import dev.flow.State;
import dev.flow.internal.model.AttemptRecord;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.RunFolder;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;

/**
 * The log of one attempt: its standard output and error, and the entries written with {@link
 * dev.flow.Context#log}.
 */
public final class AttemptLog {
  private final AttemptRecord record;
  private final CallLabels labels;
  private final Path file;
  private final Optional<String> originalRun;

  /** Receives the contents of a log in order. */
  public interface Listener {
    /** Receives one line with its terminator, or part of a line that is long or unfinished. */
    void text(byte[] bytes);

    /** Receives a structured entry. */
    void entry(LogEntry entry);
  }

  AttemptLog(
      AttemptRecord record, CallLabels labels, RunFolder folder, Optional<String> originalRun) {
    this.originalRun = originalRun;
    this.record = record;
    this.labels = labels;
    this.file = folder.log(record.start().allocation());
  }

  /** The name of the task. */
  public String task() {
    return record.id().task();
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

  /** For a cached call, the id of the run that made this attempt. */
  public Optional<String> originalRun() {
    return originalRun;
  }

  /** The state of the attempt when this object was created. */
  public State state() {
    return record.state();
  }

  /**
   * The log's current length in bytes. Attempts share their worker's log file, so if this attempt
   * was still running, the length may grow to include the start of the next attempt's output.
   */
  public long size() {
    return Math.max(0, record.logEnd().orElseGet(() -> file.toFile().length()) - start());
  }

  /** Reads the whole log. */
  public void read(Listener listener) {
    read(0, size(), listener);
  }

  /**
   * Reads the bytes from offset {@code from} up to, but not including, {@code to}. Offsets start at
   * 0.
   */
  public void read(long from, long to, Listener listener) {
    long end = Math.min(to, size());
    if (Math.max(0, from) < end) {
      try {
        LogScanner.scan(file, start() + Math.max(0, from), start() + end, listener);
      } catch (IOException e) {
        throw FileOperations.cannot("read", file, e);
      }
    }
  }

  private long start() {
    return record.start().logStart();
  }
}
