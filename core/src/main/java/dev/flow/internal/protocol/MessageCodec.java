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
  private static final char NOT_YET = 'N';
  private static final char LEAVE = 'L';
  private static final char WITHDRAWN = 'X';

  private MessageCodec() {}

  static void write(FieldWriter out, ChildRequest request) {
    if (request instanceof ChildRequest.Start start) {
      ChildCodec.write(out.number(START).digest(start.child()), start.spec());
    } else if (request instanceof ChildRequest.Release release) {
      out.number(RELEASE).digest(release.child());
    } else if (request instanceof ChildRequest.Wait wait) {
      write(
          out.number(WAIT).number(wait.number()).optional(wait.wanted(), FieldWriter::digest),
          wait.heard());
    }
  }

  static ChildRequest request(FieldReader in) {
    int kind = in.count();
    return switch (kind) {
      case START -> new ChildRequest.Start(in.digest(), ChildCodec.spec(in));
      case RELEASE -> new ChildRequest.Release(in.digest());
      case WAIT ->
          new ChildRequest.Wait(in.count(), in.optional(FieldReader::digest), consumerOffset(in));
      default -> throw new IllegalStateException("unknown request " + kind);
    };
  }

  static void write(FieldWriter out, Reply reply) {
    RecordCodec.write(out, reply.attempt());
    if (reply instanceof Reply.Answer answer) {
      write(out.number(ANSWER).number(answer.number()), answer.heard())
          .list(
              answer.news(),
              (fields, news) ->
                  fields
                      .digest(news.child())
                      .number(news.order())
                      .text(news.state().name())
                      .constant(news.reuse())
                      .optional(news.outcome(), RecordCodec::write))
          .flag(answer.inTheWay());
    } else if (reply instanceof Reply.NotYet notYet) {
      out.number(NOT_YET).number(notYet.number()).flag(notYet.underWay());
    } else if (reply instanceof Reply.Leave leave) {
      out.number(LEAVE).number(leave.number());
    } else {
      out.number(WITHDRAWN);
    }
  }

  static Reply reply(FieldReader in) {
    AttemptId attempt = RecordCodec.attemptId(in);
    int kind = in.count();
    return switch (kind) {
      case ANSWER ->
          new Reply.Answer(
              attempt, in.count(), consumerOffset(in), in.list(MessageCodec::news), in.flag());
      case NOT_YET -> new Reply.NotYet(attempt, in.count(), in.flag());
      case LEAVE -> new Reply.Leave(attempt, in.count());
      case WITHDRAWN -> new Reply.Withdrawn(attempt);
      default -> throw new IllegalStateException("unknown reply " + kind);
    };
  }

  private static Reply.News news(FieldReader in) {
    return new Reply.News(
        in.digest(),
        in.number(),
        State.valueOf(in.text()),
        in.constant(ReuseScope.class),
        in.optional(RecordCodec::outcome));
  }

  private static FieldWriter write(FieldWriter out, Reply.Bookmark heard) {
    return out.number(heard.conversation()).number(heard.count());
  }

  private static Reply.Bookmark consumerOffset(FieldReader in) {
    return new Reply.Bookmark(in.number(), in.count());
  }
}
