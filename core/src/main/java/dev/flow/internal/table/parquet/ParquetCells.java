package dev.flow.internal.table.parquet;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.flow.internal.text.LenientJson;
import java.io.IOException;
import java.io.StringWriter;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.NanoTime;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.PrimitiveType;
import org.apache.parquet.schema.Type;
import org.jspecify.annotations.Nullable;

/** Converts Parquet values to cell texts, whichever program wrote the file. */
final class ParquetCells {
  private static final long JULIAN_DAY_OF_1970 = 2_440_588;

  private ParquetCells() {}

  static @Nullable String text(Group row, int field) throws IOException {
    Type type = row.getType().getType(field);
    boolean repeated = type.isRepetition(Type.Repetition.REPEATED);
    if (!repeated && row.getFieldRepetitionCount(field) == 0) {
      return null;
    } else if (!repeated && type.isPrimitive()) {
      return scalar(row, field, 0);
    }
    StringWriter json = new StringWriter();
    try (JsonGenerator out = LenientJson.generator(json)) {
      writeField(row, field, out);
    }
    return json.toString();
  }

  private static void writeField(Group owner, int field, JsonGenerator out) throws IOException {
    int count = owner.getFieldRepetitionCount(field);
    if (owner.getType().getType(field).isRepetition(Type.Repetition.REPEATED)) {
      out.writeStartArray();
      for (int index = 0; index < count; index++) {
        writeValue(owner, field, index, out);
      }
      out.writeEndArray();
    } else if (count == 0) {
      out.writeNull();
    } else {
      writeValue(owner, field, 0, out);
    }
  }

  private static void writeValue(Group owner, int field, int index, JsonGenerator out)
      throws IOException {
    Type type = owner.getType().getType(field);
    if (type.isPrimitive()) {
      out.writeString(scalar(owner, field, index));
      return;
    }
    Group group = owner.getGroup(field, index);
    LogicalTypeAnnotation logicalType = type.getLogicalTypeAnnotation();
    if (logicalType instanceof LogicalTypeAnnotation.ListLogicalTypeAnnotation
        && isWrapper(group.getType().getType(0))) {
      out.writeStartArray();
      for (int item = 0; item < group.getFieldRepetitionCount(0); item++) {
        writeField(group.getGroup(0, item), 0, out);
      }
      out.writeEndArray();
    } else if (logicalType instanceof LogicalTypeAnnotation.ListLogicalTypeAnnotation) {
      writeField(group, 0, out);
    } else if (logicalType instanceof LogicalTypeAnnotation.MapLogicalTypeAnnotation) {
      writeMap(group, out);
    } else {
      out.writeStartObject();
      for (int member = 0; member < group.getType().getFieldCount(); member++) {
        out.writeFieldName(group.getType().getFieldName(member));
        writeField(group, member, out);
      }
      out.writeEndObject();
    }
  }

  /**
   * Whether a list wraps each item in its own group, as current files do. Older files repeat the
   * item itself.
   */
  private static boolean isWrapper(Type repeated) {
    return !repeated.isPrimitive()
        && repeated.asGroupType().getFieldCount() == 1
        && !repeated.getName().matches("array|.*_tuple");
  }

  private static void writeMap(Group map, JsonGenerator out) throws IOException {
    out.writeStartArray();
    for (int entry = 0; entry < map.getFieldRepetitionCount(0); entry++) {
      out.writeStartArray();
      writeField(map.getGroup(0, entry), 0, out);
      writeField(map.getGroup(0, entry), 1, out);
      out.writeEndArray();
    }
    out.writeEndArray();
  }

  private static String scalar(Group owner, int field, int index) {
    PrimitiveType type = owner.getType().getType(field).asPrimitiveType();
    LogicalTypeAnnotation logicalType = type.getLogicalTypeAnnotation();
    boolean unsigned =
        logicalType instanceof LogicalTypeAnnotation.IntLogicalTypeAnnotation intType
            && !intType.isSigned();
    return switch (type.getPrimitiveTypeName()) {
      case BOOLEAN, FLOAT, DOUBLE -> owner.getValueToString(field, index);
      case INT32 ->
          unsigned
              ? Integer.toUnsignedString(owner.getInteger(field, index))
              : number(owner.getInteger(field, index), logicalType);
      case INT64 ->
          unsigned
              ? Long.toUnsignedString(owner.getLong(field, index))
              : number(owner.getLong(field, index), logicalType);
      case INT96 -> {
        NanoTime time = NanoTime.fromBinary(owner.getInt96(field, index));
        yield Instant.EPOCH
            .plus(Duration.ofDays(time.getJulianDay() - JULIAN_DAY_OF_1970))
            .plusNanos(time.getTimeOfDayNanos())
            .toString();
      }
      case BINARY, FIXED_LEN_BYTE_ARRAY -> bytes(owner.getBinary(field, index), type);
    };
  }

  private static String number(long number, @Nullable LogicalTypeAnnotation logicalType) {
    if (logicalType instanceof LogicalTypeAnnotation.DateLogicalTypeAnnotation) {
      return LocalDate.ofEpochDay(number).toString();
    } else if (logicalType instanceof LogicalTypeAnnotation.DecimalLogicalTypeAnnotation decimal) {
      return BigDecimal.valueOf(number, decimal.getScale()).toPlainString();
    } else if (logicalType instanceof LogicalTypeAnnotation.TimeLogicalTypeAnnotation time) {
      return LocalTime.MIDNIGHT.plus(number, ChronoUnit.valueOf(time.getUnit().name())).toString();
    } else if (logicalType instanceof LogicalTypeAnnotation.TimestampLogicalTypeAnnotation stamp) {
      Instant moment = Instant.EPOCH.plus(number, ChronoUnit.valueOf(stamp.getUnit().name()));
      return stamp.isAdjustedToUTC()
          ? moment.toString()
          : LocalDateTime.ofInstant(moment, ZoneOffset.UTC).toString();
    }
    return Long.toString(number);
  }

  private static String bytes(Binary bytes, PrimitiveType type) {
    LogicalTypeAnnotation logicalType = type.getLogicalTypeAnnotation();
    if (logicalType instanceof LogicalTypeAnnotation.DecimalLogicalTypeAnnotation decimal) {
      return new BigDecimal(new BigInteger(bytes.getBytes()), decimal.getScale()).toPlainString();
    }
    return logicalType != null
            && type.getPrimitiveTypeName() == PrimitiveType.PrimitiveTypeName.FIXED_LEN_BYTE_ARRAY
        ? type.stringifier().stringify(bytes)
        : bytes.toStringUsingUTF8();
  }
}
