"""The interactive page. It needs the extra `app`, and computes no statistic of its own."""
