package dev.flow.internal.store;

import dev.flow.State;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.util.Map;
import java.util.Optional;

/** How children are packed, in frames and in the database. */
public final class ChildFields {
  private static final char OF_TASK = 'T';
  private static final char ALIAS = 'A';
  private static final char TIMER = 'W';
  private static final char EXTERNAL = 'X';

  private ChildFields() {}

  public static FieldWriter write(FieldWriter out, Errand errand) {
    if (errand instanceof Errand.OfTask call) {
      return out.number(OF_TASK)
          .text(call.task())
          .list(call.arguments(), ChildFields::write)
          .texts(call.options())
          .flag(call.cached())
          .duration(call.delay())
          .optional(call.group(), FieldWriter::text)
          .optional(call.debounceKey(), FieldWriter::digest);
    } else if (errand instanceof Errand.External external) {
      return out.number(EXTERNAL)
          .constant(external.kind())
          .optional(external.time(), FieldWriter::duration)
          .optional(external.heartbeat(), FieldWriter::duration);
    } else if (errand instanceof Errand.Timer timer) {
      return out.number(TIMER).duration(timer.length());
    }
    return out.number(ALIAS).digest(((Errand.Alias) errand).successor());
  }

  public static Errand errand(FieldReader in) {
    int kind = in.count();
    return switch (kind) {
      case OF_TASK ->
          new Errand.OfTask(
              in.text(),
              in.list(ChildFields::argument),
              Map.copyOf(in.texts()),
              in.flag(),
              in.duration(),
              in.optional(FieldReader::text),
              in.optional(FieldReader::digest));
      case EXTERNAL ->
          new Errand.External(
              in.constant(Errand.Kind.class),
              in.optional(FieldReader::duration),
              in.optional(FieldReader::duration));
      case TIMER -> new Errand.Timer(in.duration());
      case ALIAS -> new Errand.Alias(in.digest());
      default -> throw new IllegalStateException("unknown errand " + kind);
    };
  }

  static byte[] toBytes(ChildRecord child) {
    ChildRecord.Descent descent = child.descent();
    FieldWriter out =
        write(new FieldWriter().digest(child.id()), child.errand())
            .optional(child.call(), ChildFields::write);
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
                    .optional(end.outcome(), Fields::write))
        .flag(child.heeded())
        .flag(child.spent());
    return Checksummed.bytesOf(out);
  }

  /** Empty if it is damaged. */
  static Optional<ChildRecord> child(byte[] bytes) {
    return Checksummed.read(bytes, ChildFields::child);
  }

  private static ChildRecord child(FieldReader in) {
    return new ChildRecord(
        in.digest(),
        errand(in),
        in.optional(ChildFields::callId),
        new ChildRecord.Descent(callId(in), in.count(), in.optional(FieldReader::text)),
        in.list(tie -> new ChildRecord.Tie(callId(tie), tie.constant(ChildRecord.Hold.class))),
        in.instant(),
        in.instant(),
        in.optional(
            end ->
                new ChildRecord.End(
                    end.number(),
                    State.valueOf(end.text()),
                    end.constant(Reuse.class),
                    end.flag(),
                    end.optional(Fields::outcome))),
        in.flag(),
        in.flag());
  }

  private static FieldWriter write(FieldWriter out, CallId call) {
    return out.text(call.task()).number(call.index());
  }

  private static CallId callId(FieldReader in) {
    return new CallId(in.text(), in.count());
  }

  private static void write(FieldWriter out, Errand.Argument argument) {
    if (argument instanceof Errand.Given given) {
      out.flag(true).value(given.value());
    } else {
      out.flag(false).digest(((Errand.ResultOf) argument).child());
    }
  }

  private static Errand.Argument argument(FieldReader in) {
    return in.flag() ? new Errand.Given(in.value()) : new Errand.ResultOf(in.digest());
  }
}
