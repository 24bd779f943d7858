package dev.flow.internal.protocol;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.AttemptStart;
import dev.flow.internal.model.ResourceUsage;
import dev.flow.internal.model.TelemetryUpdate;
import dev.flow.internal.model.software.RecordedCommand;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.RecordCodec;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** Encodes and decodes a worker's reports as frames, for its result file and its pipe. */
public final class ReportCodec {
  private static final char STARTED = 'S';
  private static final char ENDED = 'E';
  private static final char CHILD_REQUESTED = 'K';
  private static final char USAGE_MEASURED = 'U';
  private static final char TELEMETRY_UPDATED = 'N';
  private static final char FATAL = 'X';
  private static final char READY = 'R';
  private static final char CLAIMED = 'C';
  private static final char HANDED_BACK = 'B';
  private static final char EXITING = 'Q';
  private static final char ALIVE = 'L';
  private static final char WARNED = 'W';
  private static final char COMMAND_STARTED = 'M';
  // The frame format that ALIVE, WARNED and COMMAND_STARTED need.
  private static final int SECOND_FORMAT = 2;

  private final FrameReader frames;

  /** Reads the reports on a pipe. */
  public ReportCodec(InputStream in) {
    this.frames = new FrameReader(in);
  }

  /**
   * Blocks until a report arrives, and returns all that are available. Returns an empty list at the
   * end of the input.
   */
  public List<Report> next() throws IOException {
    List<Report> reports = new ArrayList<>();
    do {
      Optional<FrameReader.Frame> frame = frames.next();
      if (frame.isEmpty()) {
        break;
      }
      reports.add(decode(frame.get()));
    } while (frames.hasBufferedFrame());
    return reports;
  }

  /**
   * The number of bytes read so far, which is the offset of the next report in the worker's result
   * file.
   */
  public long offset() {
    return frames.bytesConsumed();
  }

  /**
   * Reads the complete reports in a result file from an offset, and returns the offset after them.
   * A file that does not exist yet counts as empty.
   */
  public static long readFile(Path file, long offset, Consumer<Report> reports) {
    try (FileChannel channel = FileChannel.open(file)) {
      ReportCodec in = new ReportCodec(Channels.newInputStream(channel.position(offset)));
      for (List<Report> next = in.next(); !next.isEmpty(); next = in.next()) {
        next.forEach(reports);
      }
      return offset + in.offset();
    } catch (NoSuchFileException e) {
      return offset;
    } catch (IOException e) {
      throw FileOperations.cannot("read", file, e);
    }
  }

  public static void encode(Report report, FrameWriter out) {
    if (report instanceof Report.Started started) {
      AttemptStart start = started.start();
      RecordCodec.write(out.begin(STARTED), started.id())
          .text(start.allocation())
          .text(start.host())
          .instant(start.started())
          .number(start.waited().toMillis())
          .number(start.logStart());
    } else if (report instanceof Report.Ended ended) {
      FieldWriter fields = RecordCodec.write(out.begin(ENDED), ended.id());
      RecordCodec.write(fields, ended.outcome())
          .optional(ended.logEnd(), FieldWriter::number)
          .optional(ended.usage(), RecordCodec::write);
      if (RecordCodec.hasExtensionFields(ended.outcome())) {
        RecordCodec.writeExtensionFields(fields, ended.outcome());
      }
    } else if (report instanceof Report.ChildRequested requested) {
      MessageCodec.write(
          RecordCodec.write(out.begin(CHILD_REQUESTED), requested.id()), requested.request());
    } else if (report instanceof Report.UsageMeasured measured) {
      RecordCodec.write(
          RecordCodec.write(out.begin(USAGE_MEASURED), measured.id()), measured.usage());
    } else if (report instanceof Report.TelemetryUpdated updated) {
      updated.update().writeTo(RecordCodec.write(out.begin(TELEMETRY_UPDATED), updated.id()));
    } else if (report instanceof Report.Fatal fatal) {
      out.begin(FATAL).text(fatal.message());
    } else if (report instanceof Report.Ready) {
      out.begin(READY);
    } else if (report instanceof Report.Claimed claimed) {
      out.begin(CLAIMED).text(claimed.batch());
    } else if (report instanceof Report.HandedBack handedBack) {
      FieldWriter fields = out.begin(HANDED_BACK).number(handedBack.ids().size());
      handedBack.ids().forEach(id -> RecordCodec.write(fields, id));
    } else if (report instanceof Report.Exiting) {
      out.begin(EXITING);
    } else if (report instanceof Report.Alive) {
      out.begin(ALIVE, SECOND_FORMAT);
    } else if (report instanceof Report.Warned warned) {
      out.begin(WARNED, SECOND_FORMAT).text(warned.message());
    } else if (report instanceof Report.CommandStarted started) {
      RecordCodec.write(out.begin(COMMAND_STARTED, SECOND_FORMAT), started.id())
          .optional(started.command(), RecordedCommand::write);
    } else {
      throw new IllegalArgumentException("workers do not send " + report);
    }
    out.end();
  }

  private static Report decode(FrameReader.Frame frame) {
    FieldReader in = frame.fields();
    return switch (frame.kind()) {
      case STARTED ->
          new Report.Started(
              RecordCodec.readAttemptId(in),
              new AttemptStart(
                  in.text(), in.text(), in.instant(), Duration.ofMillis(in.number()), in.number()));
      case ENDED -> decodeEnded(in);
      case CHILD_REQUESTED ->
          new Report.ChildRequested(RecordCodec.readAttemptId(in), MessageCodec.readRequest(in));
      case USAGE_MEASURED ->
          new Report.UsageMeasured(RecordCodec.readAttemptId(in), RecordCodec.readUsage(in));
      case TELEMETRY_UPDATED ->
          new Report.TelemetryUpdated(RecordCodec.readAttemptId(in), TelemetryUpdate.read(in));
      case FATAL -> new Report.Fatal(in.text());
      case READY -> new Report.Ready();
      case CLAIMED -> new Report.Claimed(in.text());
      case HANDED_BACK -> new Report.HandedBack(in.list(RecordCodec::readAttemptId));
      case EXITING -> new Report.Exiting();
      case ALIVE -> new Report.Alive();
      case COMMAND_STARTED ->
          new Report.CommandStarted(
              RecordCodec.readAttemptId(in), in.optional(RecordedCommand::read));
      case WARNED -> new Report.Warned(in.text());
      default -> throw new IllegalStateException("unknown report " + frame.kind());
    };
  }

  private static Report.Ended decodeEnded(FieldReader in) {
    AttemptId id = RecordCodec.readAttemptId(in);
    AttemptOutcome outcome = (AttemptOutcome) RecordCodec.readOutcome(in);
    Optional<Long> logEnd = in.optional(FieldReader::number);
    Optional<ResourceUsage> usage = in.optional(RecordCodec::readUsage);
    return new Report.Ended(
        id, in.hasMore() ? RecordCodec.readExtensionFields(in, outcome) : outcome, logEnd, usage);
  }
}
