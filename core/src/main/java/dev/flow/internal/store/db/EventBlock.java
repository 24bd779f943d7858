package dev.flow.internal.store.db;

import dev.flow.internal.model.EventData;
import dev.flow.internal.model.EventRecord;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Encodes consecutive events that share one database row. Each distinct string is stored once per
 * block, so an event takes about seven bytes.
 */
final class EventBlock {
  private static final int MOST_EVENTS = 1024;
  private static final int USUAL_BYTES = 64 << 10;

  private final FieldWriter out = new FieldWriter();
  private final Map<String, Integer> texts = new HashMap<>();
  private EventData.Subject rarest = EventData.Subject.ATTEMPT;
  private long lastMillis;
  private int size;

  void add(EventData what, long millis) {
    out.number(millis - lastMillis).constant(what.subject());
    write(what.verb());
    write(what.task());
    out.number(what.index() + 1L).number(what.attempt() + 1L);
    write(what.details());
    lastMillis = millis;
    rarest = what.subject().compareTo(rarest) < 0 ? what.subject() : rarest;
    size++;
  }

  boolean isFull() {
    return size == MOST_EVENTS || out.size() > USUAL_BYTES;
  }

  int size() {
    return size;
  }

  EventData.Subject rarest() {
    return rarest;
  }

  byte[] toBytes() {
    return out.toBytes();
  }

  static List<EventRecord> read(long first, long last, byte[] bytes) {
    FieldReader in = new FieldReader(bytes, 0);
    List<String> texts = new ArrayList<>();
    List<EventRecord> events = new ArrayList<>();
    long millis = 0;
    for (long sequence = first; sequence <= last; sequence++) {
      millis += in.number();
      events.add(
          new EventRecord(
              sequence,
              Instant.ofEpochMilli(millis),
              new EventData(
                  in.constant(EventData.Subject.class),
                  text(in, texts),
                  text(in, texts),
                  in.count() - 1,
                  in.count() - 1,
                  text(in, texts))));
    }
    return events;
  }

  private void write(String text) {
    Integer known = texts.get(text);
    if (known == null) {
      out.number(texts.size()).text(text);
      texts.put(text, texts.size());
    } else {
      out.number(known);
    }
  }

  private static String text(FieldReader in, List<String> texts) {
    int position = in.count();
    if (position == texts.size()) {
      texts.add(in.text());
    }
    return texts.get(position);
  }
}
