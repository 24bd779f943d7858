package dev.flow.internal.store;

import dev.flow.State;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.ChildRecord;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.util.Map;
import java.util.Optional;

/** Encodes and decodes children, for the frames that workers write and for the database. */
public final class ChildCodec {
  private static final char OF_TASK = 'T';
  private static final char ALIAS = 'A';
  private static final char TIMER = 'W';
  private static final char EXTERNAL = 'X';

  private ChildCodec() {}

  public static FieldWriter write(FieldWriter out, ChildSpec spec) {
    if (spec instanceof ChildSpec.OfTask call) {
      return out.number(OF_TASK)
          .text(call.task())
          .list(call.arguments(), ChildCodec::write)
          .texts(call.options())
          .flag(call.cached())
          .duration(call.delay())
          .optional(call.group(), FieldWriter::text)
          .optional(call.debounceKey(), FieldWriter::digest);
    } else if (spec instanceof ChildSpec.External external) {
      return out.number(EXTERNAL)
          .constant(external.kind())
          .optional(external.time(), FieldWriter::duration)
          .optional(external.heartbeat(), FieldWriter::duration);
    } else if (spec instanceof ChildSpec.Timer timer) {
      return out.number(TIMER).duration(timer.length());
    }
    return out.number(ALIAS).digest(((ChildSpec.Alias) spec).successor());
  }

  public static ChildSpec spec(FieldReader in) {
    int kind = in.count();
    return switch (kind) {
      case OF_TASK ->
          new ChildSpec.OfTask(
              in.text(),
              in.list(ChildCodec::argument),
              Map.copyOf(in.texts()),
              in.flag(),
              in.duration(),
              in.optional(FieldReader::text),
              in.optional(FieldReader::digest));
      case EXTERNAL ->
          new ChildSpec.External(
              in.constant(ChildSpec.Kind.class),
              in.optional(FieldReader::duration),
              in.optional(FieldReader::duration));
      case TIMER -> new ChildSpec.Timer(in.duration());
      case ALIAS -> new ChildSpec.Alias(in.digest());
      default -> throw new IllegalStateException("unknown errand " + kind);
    };
  }

  public static byte[] toBytes(ChildRecord child) {
    ChildRecord.Descent descent = child.descent();
    FieldWriter out =
        write(new FieldWriter().digest(child.id()), child.spec())
            .optional(child.call(), ChildCodec::write);
    write(out, descent.root())
        .number(descent.depth())
        .optional(descent.group(), FieldWriter::text)
        .list(child.ties(), (fields, tie) -> write(fields, tie.caller()).constant(tie.hold()))
        .instant(child.began())
        .instant(child.lastBeat())
        .optional(
            child.end(),
            (fields, end) ->
                fields
                    .number(end.order())
                    .text(end.state().name())
                    .constant(end.reuse())
                    .flag(end.small())
                    .optional(end.outcome(), RecordCodec::write))
        .flag(child.heeded())
        .flag(child.spent());
    return ChecksummedFields.bytesOf(out);
  }

  /** Decodes a child's record, or returns empty if it is damaged. */
  public static Optional<ChildRecord> child(byte[] bytes) {
    return ChecksummedFields.read(bytes, ChildCodec::child);
  }

  private static ChildRecord child(FieldReader in) {
    return new ChildRecord(
        in.digest(),
        spec(in),
        in.optional(ChildCodec::callId),
        new ChildRecord.Descent(callId(in), in.count(), in.optional(FieldReader::text)),
        in.list(tie -> new ChildRecord.Tie(callId(tie), tie.constant(ChildRecord.Hold.class))),
        in.instant(),
        in.instant(),
        in.optional(
            end ->
                new ChildRecord.End(
                    end.number(),
                    State.valueOf(end.text()),
                    end.constant(ReuseScope.class),
                    end.flag(),
                    end.optional(RecordCodec::outcome))),
        in.flag(),
        in.flag());
  }

  private static FieldWriter write(FieldWriter out, CallId call) {
    return out.text(call.task()).number(call.index());
  }

  private static CallId callId(FieldReader in) {
    return new CallId(in.text(), in.count());
  }

  private static void write(FieldWriter out, ChildSpec.Argument argument) {
    if (argument instanceof ChildSpec.Given given) {
      out.flag(true).value(given.value());
    } else {
      out.flag(false).digest(((ChildSpec.ResultOf) argument).child());
    }
  }

  private static ChildSpec.Argument argument(FieldReader in) {
    return in.flag() ? new ChildSpec.Given(in.value()) : new ChildSpec.ResultOf(in.digest());
  }
}
