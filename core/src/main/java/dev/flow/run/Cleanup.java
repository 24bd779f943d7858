package dev.flow.run;

import java.util.List;
import java.util.Map;

/**
 * What a gc removed, or would remove.
 *
 * @param runs their ids
 * @param bytes the size of their databases, logs and result files
 * @param spared old runs that were left, each with the reason
 */
public record Cleanup(List<String> runs, long bytes, Map<String, String> spared) {}
