package dev.flow.run;

import dev.flow.State;
import dev.flow.internal.model.AttemptRecord;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.RunFolder;
import java.io.IOException;
import java.nio.file.Path;

/**
 * What one attempt has written to its standard output and error, and with {@link
 * dev.flow.Context#log}.
 */
public final class AttemptLog {
  private final AttemptRecord record;
  private final Path file;

  /** Is given the pieces of a log in order. */
  public interface Listener {
    /** A line with its end, or a part of one that is long or unfinished. */
    void text(byte[] bytes);

    /** A structured entry. */
    void entry(LogEntry entry);
  }

  AttemptLog(AttemptRecord record, RunFolder folder) {
    this.record = record;
    this.file = folder.log(record.start().allocation());
  }

  /** The name of the task. */
  public String task() {
    return record.id().task();
  }

  /** The call that it is an attempt at. */
  public int index() {
    return record.id().index();
  }

  /** The number of the attempt, from 1. */
  public int attempt() {
    return record.id().number();
  }

  /** Where the attempt stood when this was looked up. */
  public State state() {
    return record.state();
  }

  /**
   * Its length in bytes by now. Attempts share their worker's log, so for one that was still
   * running, this may come to include the beginning of the next.
   */
  public long size() {
    return Math.max(0, record.logEnd().orElseGet(() -> file.toFile().length()) - start());
  }

  /** Reads all of it. */
  public void read(Listener listener) {
    read(0, size(), listener);
  }

  /** Reads a range of its bytes, counted from 0. */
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
