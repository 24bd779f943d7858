package dev.flow.internal.worker;

import dev.flow.internal.store.Disk;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Placement;
import dev.flow.internal.store.Reuse;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Documents;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Optional;
import java.util.function.Consumer;

/** A worker's reports as frames, in its result file and on its pipe. */
public final class Reports {
  private static final char STARTED = 'S';
  private static final char SUCCEEDED = 'V';
  private static final char FAILED = 'F';
  private static final char FATAL = 'X';

  private Reports() {}

  static byte[] encode(Report report) {
    if (report instanceof Report.Started started) {
      Placement placement = started.placement();
      return new Frames.Writer(STARTED)
          .id(started.id())
          .text(placement.allocation())
          .text(placement.host())
          .number(placement.started().toEpochMilli())
          .number(placement.logStart())
          .finish();
    } else if (report instanceof Report.Ended ended) {
      return encodeEnded(ended);
    } else if (report instanceof Report.Fatal fatal) {
      return new Frames.Writer(FATAL).text(fatal.message()).finish();
    }
    throw new IllegalArgumentException("workers do not send " + report);
  }

  private static byte[] encodeEnded(Report.Ended ended) {
    Frames.Writer frame =
        new Frames.Writer(ended.ending() instanceof Ending.Succeeded ? SUCCEEDED : FAILED);
    frame.id(ended.id());
    if (ended.ending() instanceof Ending.Succeeded success) {
      frame
          .bytes(success.key().toBytes())
          .value(success.value())
          .text(success.reuse().name())
          .number(success.executed() ? 1 : 0)
          .number(success.finished().toEpochMilli());
    } else {
      frame.value(Documents.write(Ending.Failed.class, (Ending.Failed) ended.ending()));
    }
    return frame.optional(ended.logEnd(), frame::number).finish();
  }

  /** The next report; empty at the end of the input, or where it is torn. */
  public static Optional<Report> read(InputStream in) throws IOException {
    return Frames.read(in).map(Reports::decode);
  }

  /**
   * Reads the whole reports that a result file holds past an offset, and returns the offset after
   * them. A file that is not there yet has none.
   */
  public static long readFile(Path file, long offset, Consumer<Report> reports) {
    try (FileChannel channel = FileChannel.open(file)) {
      InputStream in = new BufferedInputStream(Channels.newInputStream(channel.position(offset)));
      long end = offset;
      for (Optional<Frames.Reader> frame = Frames.read(in);
          frame.isPresent();
          frame = Frames.read(in)) {
        reports.accept(decode(frame.get()));
        end += frame.get().size();
      }
      return end;
    } catch (NoSuchFileException e) {
      return offset;
    } catch (IOException e) {
      throw Disk.cannot("read", file, e);
    }
  }

  private static Report decode(Frames.Reader frame) {
    return switch (frame.kind()) {
      case STARTED ->
          new Report.Started(
              frame.id(),
              new Placement(
                  frame.text(),
                  frame.text(),
                  Instant.ofEpochMilli(frame.number()),
                  frame.number()));
      case SUCCEEDED -> new Report.Ended(frame.id(), success(frame), frame.optional(frame::number));
      case FAILED ->
          new Report.Ended(
              frame.id(),
              Documents.read(Ending.Failed.class, frame.value()),
              frame.optional(frame::number));
      case FATAL -> new Report.Fatal(frame.text());
      default -> throw new IllegalStateException("unknown report " + frame.kind());
    };
  }

  private static Ending.Succeeded success(Frames.Reader frame) {
    return new Ending.Succeeded(
        Digest.fromBytes(frame.bytes()),
        frame.value(),
        Reuse.valueOf(frame.text()),
        frame.number() == 1,
        Instant.ofEpochMilli(frame.number()));
  }
}
