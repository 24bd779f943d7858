package dev.flow.internal.protocol;

import dev.flow.State;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.store.ChildCodec;
import dev.flow.internal.store.RecordCodec;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;

/** Encodes and decodes child requests and replies as the fields of a frame. */
final class MessageCodec {
  private static final char START = 'S';
  private static final char RELEASE = 'R';
  private static final char WAIT = 'W';
  private static final char ANSWER = 'A';
  private static final char KEEP_WAITING = 'N';
  private static final char SUSPEND = 'L';
  private static final char WITHDRAWN = 'X';

  private MessageCodec() {}

  static void write(FieldWriter out, ChildRequest request) {
    if (request instanceof ChildRequest.Start start) {
      ChildCodec.write(out.number(START).digest(start.child()), start.spec());
    } else if (request instanceof ChildRequest.Release release) {
      out.number(RELEASE).digest(release.child());
    } else if (request instanceof ChildRequest.Wait wait) {
      write(
          out.number(WAIT)
              .number(wait.waitNumber())
              .optional(wait.awaitedChild(), FieldWriter::digest),
          wait.cursor());
    }
  }

  static ChildRequest readRequest(FieldReader in) {
    int kind = in.count();
    return switch (kind) {
      case START -> new ChildRequest.Start(in.digest(), ChildCodec.readSpec(in));
      case RELEASE -> new ChildRequest.Release(in.digest());
      case WAIT ->
          new ChildRequest.Wait(in.count(), in.optional(FieldReader::digest), readCursor(in));
      default -> throw new IllegalStateException("unknown request " + kind);
    };
  }

  static void write(FieldWriter out, Reply reply) {
    RecordCodec.write(out, reply.attempt());
    if (reply instanceof Reply.Answer answer) {
      write(out.number(ANSWER).number(answer.waitNumber()), answer.cursor())
          .list(
              answer.completions(),
              (fields, completion) ->
                  fields
                      .digest(completion.child())
                      .number(completion.endOrder())
                      .text(completion.state().name())
                      .enumConstant(completion.reuse())
                      .optional(completion.outcome(), RecordCodec::write))
          .flag(answer.mayBlockChildren());
    } else if (reply instanceof Reply.KeepWaiting keepWaiting) {
      out.number(KEEP_WAITING).number(keepWaiting.waitNumber()).flag(keepWaiting.childRunning());
    } else if (reply instanceof Reply.Suspend suspend) {
      out.number(SUSPEND).number(suspend.waitNumber());
    } else {
      out.number(WITHDRAWN);
    }
  }

  static Reply readReply(FieldReader in) {
    AttemptId attempt = RecordCodec.readAttemptId(in);
    int kind = in.count();
    return switch (kind) {
      case ANSWER ->
          new Reply.Answer(
              attempt,
              in.count(),
              readCursor(in),
              in.list(MessageCodec::readCompletion),
              in.flag());
      case KEEP_WAITING -> new Reply.KeepWaiting(attempt, in.count(), in.flag());
      case SUSPEND -> new Reply.Suspend(attempt, in.count());
      case WITHDRAWN -> new Reply.Withdrawn(attempt);
      default -> throw new IllegalStateException("unknown reply " + kind);
    };
  }

  private static Reply.ChildCompletion readCompletion(FieldReader in) {
    return new Reply.ChildCompletion(
        in.digest(),
        in.number(),
        State.valueOf(in.text()),
        in.enumConstant(ReuseScope.class),
        in.optional(RecordCodec::readOutcome));
  }

  private static FieldWriter write(FieldWriter out, Reply.Cursor cursor) {
    return out.number(cursor.dispatcherId()).number(cursor.count());
  }

  private static Reply.Cursor readCursor(FieldReader in) {
    return new Reply.Cursor(in.number(), in.count());
  }
}
