package dev.flow.internal.worker;

import dev.flow.State;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.store.ChildFields;
import dev.flow.internal.store.Fields;
import dev.flow.internal.store.Reuse;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;

/** How requests and replies are packed in frames. */
final class Messages {
  private static final char START = 'S';
  private static final char RELEASE = 'R';
  private static final char WAIT = 'W';
  private static final char ANSWER = 'A';
  private static final char NOT_YET = 'N';
  private static final char LEAVE = 'L';
  private static final char WITHDRAWN = 'X';

  private Messages() {}

  static void write(FieldWriter out, Request request) {
    if (request instanceof Request.Start start) {
      ChildFields.write(out.number(START).digest(start.child()), start.errand());
    } else if (request instanceof Request.Release release) {
      out.number(RELEASE).digest(release.child());
    } else if (request instanceof Request.Wait wait) {
      write(
          out.number(WAIT).number(wait.number()).optional(wait.wanted(), FieldWriter::digest),
          wait.heard());
    }
  }

  static Request request(FieldReader in) {
    int kind = in.count();
    return switch (kind) {
      case START -> new Request.Start(in.digest(), ChildFields.errand(in));
      case RELEASE -> new Request.Release(in.digest());
      case WAIT -> new Request.Wait(in.count(), in.optional(FieldReader::digest), bookmark(in));
      default -> throw new IllegalStateException("unknown request " + kind);
    };
  }

  static void write(FieldWriter out, Reply reply) {
    Fields.write(out, reply.attempt());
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
                      .optional(news.outcome(), Fields::write))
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
    AttemptId attempt = Fields.attemptId(in);
    int kind = in.count();
    return switch (kind) {
      case ANSWER ->
          new Reply.Answer(attempt, in.count(), bookmark(in), in.list(Messages::news), in.flag());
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
        in.constant(Reuse.class),
        in.optional(Fields::outcome));
  }

  private static FieldWriter write(FieldWriter out, Reply.Bookmark heard) {
    return out.number(heard.conversation()).number(heard.count());
  }

  private static Reply.Bookmark bookmark(FieldReader in) {
    return new Reply.Bookmark(in.number(), in.count());
  }
}
