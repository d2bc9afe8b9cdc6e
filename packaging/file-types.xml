<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-informationcard">
    <comment>Information Card</comment>
    <sub-class-of type="application/xml"/>
    <icon name="cardcase"/>
    <glob pattern="*.crd"/>
  </mime-type>
  <mime-type type="application/x-informationcard-store">
    <comment>Information Card store</comment>
    <sub-class-of type="application/xml"/>
    <icon name="cardcase"/>
    <glob pattern="*.crds"/>
  </mime-type>
</mime-info>
