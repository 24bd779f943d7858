package dev.flow.internal.engine.children;

import dev.flow.internal.model.ChildRecord;
import dev.flow.internal.value.Digest;
import java.util.Map;

/** A child's identity and ancestry, and the options that its caller chose for it. */
public record ChildCallInfo(
    Digest id, ChildRecord.Ancestry ancestry, Map<String, String> options, boolean cached) {}
