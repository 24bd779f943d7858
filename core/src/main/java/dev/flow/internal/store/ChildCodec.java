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
          .textMap(call.options())
          .flag(call.cached())
          .duration(call.delay())
          .optional(call.group(), FieldWriter::text)
          .optional(call.debounceKey(), FieldWriter::digest);
    } else if (spec instanceof ChildSpec.External external) {
      return out.number(EXTERNAL)
          .enumConstant(external.kind())
          .optional(external.timeLimit(), FieldWriter::duration)
          .optional(external.heartbeatTimeout(), FieldWriter::duration);
    } else if (spec instanceof ChildSpec.Timer timer) {
      return out.number(TIMER).duration(timer.length());
    }
    return out.number(ALIAS).digest(((ChildSpec.Alias) spec).successor());
  }

  public static ChildSpec readSpec(FieldReader in) {
    int kind = in.count();
    return switch (kind) {
      case OF_TASK ->
          new ChildSpec.OfTask(
              in.text(),
              in.list(ChildCodec::readArgument),
              Map.copyOf(in.textMap()),
              in.flag(),
              in.duration(),
              in.optional(FieldReader::text),
              in.optional(FieldReader::digest));
      case EXTERNAL ->
          new ChildSpec.External(
              in.enumConstant(ChildSpec.Kind.class),
              in.optional(FieldReader::duration),
              in.optional(FieldReader::duration));
      case TIMER -> new ChildSpec.Timer(in.duration());
      case ALIAS -> new ChildSpec.Alias(in.digest());
      default -> throw new IllegalStateException("unknown kind of child " + kind);
    };
  }

  public static byte[] toBytes(ChildRecord child) {
    ChildRecord.Ancestry ancestry = child.ancestry();
    FieldWriter out =
        write(new FieldWriter().digest(child.id()), child.spec())
            .optional(child.call(), ChildCodec::write);
    write(out, ancestry.root())
        .number(ancestry.depth())
        .optional(ancestry.group(), FieldWriter::text)
        .list(
            child.callerLinks(),
            (fields, link) -> write(fields, link.caller()).enumConstant(link.state()))
        .instant(child.firstRequested())
        .instant(child.lastHeartbeat())
        .optional(
            child.end(),
            (fields, end) ->
                fields
                    .number(end.order())
                    .text(end.state().name())
                    .enumConstant(end.reuse())
                    .flag(end.isOutcomeSmall())
                    .optional(end.outcome(), RecordCodec::write))
        .flag(child.failureHandled())
        .flag(child.mustRecreate());
    return ChecksummedFields.bytesOf(out);
  }

  /** Decodes a child's record, or returns empty if it is damaged. */
  public static Optional<ChildRecord> readChild(byte[] bytes) {
    return ChecksummedFields.read(bytes, ChildCodec::readChild);
  }

  private static ChildRecord readChild(FieldReader in) {
    return new ChildRecord(
        in.digest(),
        readSpec(in),
        in.optional(ChildCodec::readCallId),
        new ChildRecord.Ancestry(readCallId(in), in.count(), in.optional(FieldReader::text)),
        in.list(
            link ->
                new ChildRecord.CallerLink(
                    readCallId(link), link.enumConstant(ChildRecord.LinkState.class))),
        in.instant(),
        in.instant(),
        in.optional(
            end ->
                new ChildRecord.End(
                    end.number(),
                    State.valueOf(end.text()),
                    end.enumConstant(ReuseScope.class),
                    end.flag(),
                    end.optional(RecordCodec::readOutcome))),
        in.flag(),
        in.flag());
  }

  private static FieldWriter write(FieldWriter out, CallId call) {
    return out.text(call.task()).number(call.index());
  }

  private static CallId readCallId(FieldReader in) {
    return new CallId(in.text(), in.count());
  }

  private static void write(FieldWriter out, ChildSpec.Argument argument) {
    if (argument instanceof ChildSpec.Given given) {
      out.flag(true).value(given.value());
    } else {
      out.flag(false).digest(((ChildSpec.ResultOf) argument).child());
    }
  }

  private static ChildSpec.Argument readArgument(FieldReader in) {
    return in.flag() ? new ChildSpec.Given(in.value()) : new ChildSpec.ResultOf(in.digest());
  }
}
