package dev.flow.internal.engine.files;

import dev.flow.internal.value.FileRef;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** A file that is temporary or has been freed, and what still needs it. */
final class TrackedFile {
  final Map<TaskTemporaryFileTracker, TaskFileClaim> claims = new HashMap<>(2);

  /**
   * The calls whose results have the file. Equal calls have the same file, and others pass it on.
   */
  final List<ProducingCall> holders = new ArrayList<>(1);

  /** The copy that calls are given: the newest, unless a result rests on the place of another. */
  FileRef current;

  /** The further copies that are on disk, because the call ran again for another of its files. */
  final List<FileRef> otherCopies = new ArrayList<>(0);

  ProducingCall producer;
  boolean isTemporary;
  boolean isFreed;

  /** Whether this run leaves it in place: the user asked for it, or a result rests on its place. */
  boolean isKept;

  /** Whether a retry would need it, so that other runs must leave it in place too. */
  boolean isNeededForRetry;

  /** The number of times that it has yet to be published. */
  int publications;

  TrackedFile(FileRef file, ProducingCall producer) {
    this.current = file;
    this.producer = producer;
  }

  /** Whether something in this run may still read the file. */
  boolean mayBeRead() {
    return !claims.isEmpty() || publications > 0;
  }

  Stream<FileRef> copies() {
    return Stream.concat(Stream.of(current), otherCopies.stream());
  }
}
