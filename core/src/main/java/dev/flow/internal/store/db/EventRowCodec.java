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
final class EventRowCodec {
  private static final int MAX_EVENTS = 1024;
  private static final int TARGET_BYTES = 64 << 10;

  private final FieldWriter out = new FieldWriter();
  private final Map<String, Integer> stringTable = new HashMap<>();
  private EventData.Subject rarestSubject = EventData.Subject.ATTEMPT;
  private long lastMillis;
  private int size;

  void add(EventData event, long millis) {
    out.number(millis - lastMillis).enumConstant(event.subject());
    writeString(event.verb());
    writeString(event.task());
    out.number(event.index() + 1L).number(event.attempt() + 1L);
    writeString(event.details());
    lastMillis = millis;
    rarestSubject = event.subject().compareTo(rarestSubject) < 0 ? event.subject() : rarestSubject;
    size++;
  }

  boolean isFull() {
    return size == MAX_EVENTS || out.size() > TARGET_BYTES;
  }

  int size() {
    return size;
  }

  EventData.Subject rarestSubject() {
    return rarestSubject;
  }

  byte[] toBytes() {
    return out.toBytes();
  }

  static List<EventRecord> read(long first, long last, byte[] bytes) {
    FieldReader in = new FieldReader(bytes, 0);
    List<String> stringTable = new ArrayList<>();
    List<EventRecord> events = new ArrayList<>();
    long millis = 0;
    for (long sequence = first; sequence <= last; sequence++) {
      millis += in.number();
      events.add(
          new EventRecord(
              sequence,
              Instant.ofEpochMilli(millis),
              new EventData(
                  in.enumConstant(EventData.Subject.class),
                  readString(in, stringTable),
                  readString(in, stringTable),
                  in.count() - 1,
                  in.count() - 1,
                  readString(in, stringTable))));
    }
    return events;
  }

  private void writeString(String text) {
    Integer position = stringTable.get(text);
    if (position == null) {
      out.number(stringTable.size()).text(text);
      stringTable.put(text, stringTable.size());
    } else {
      out.number(position);
    }
  }

  private static String readString(FieldReader in, List<String> stringTable) {
    int position = in.count();
    if (position == stringTable.size()) {
      stringTable.add(in.text());
    }
    return stringTable.get(position);
  }
}
